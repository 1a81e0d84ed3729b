"""Parses RDF/XML as CIM uses it: a flat list of objects, each with values and references."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from functools import lru_cache
from typing import NoReturn
from xml.parsers import expat

from gtadb.formats.cim.labels import ADDRESS_PARTS
from gtadb.formats.cim.objects import CimObject, CimObjects
from gtadb.model.errors import InputError

MOST_OBJECTS = 5_000_000
MOST_DEPTH = 16
MOST_TEXT = 2**20  # the length of one value, tag or comment

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns# "
_ID, _ABOUT, _RESOURCE = (_RDF + name for name in ("ID", "about", "resource"))
_CIM_NAMESPACE = re.compile(r"iec\.ch/TC57|ucaiug\.|entsoe\.eu|[/:]cim", re.IGNORECASE)
_ENUMERATION = re.compile(r"https?://[^#]*#[A-Z][A-Za-z]*\.(\w+)")
_OBJECT, _PROPERTY = 2, 3  # the XML depths at which these occur
_ADDRESS_PARTS = {f"{kind}.{key}" for kind, key in ADDRESS_PARTS}
_ENDS_EARLY = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
}


class Document:
    """A streaming parser for one XML document, which adds what it reads to `objects`."""

    def __init__(self, name: str, objects: CimObjects) -> None:
        self._name, self._objects = name, objects
        self._depth, self._key, self._text, self._is_cim = 0, "", "", False
        self._current, self._in_address = CimObject(""), False
        self._parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        # Entities can only be declared in a DTD, so refusing the DTD rules them out.
        parser.StartDoctypeDeclHandler = lambda *_: self._refuse(
            "a DOCTYPE and its entities are not read; export the model without them"
        )
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters

    def read(self, chunks: Iterable[bytes]) -> None:
        fed = 0
        try:
            for chunk in chunks:
                self._parser.Parse(chunk, False)
                fed += len(chunk)
                # Expat scans an unfinished tag again for each chunk, or waits for it to double.
                if fed - self._parser.CurrentByteIndex > 2 * MOST_TEXT + len(chunk):
                    self._refuse_length()
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            if error.code in _ENDS_EARLY:
                self._refuse("the file is empty or cut short; export or copy it again")
            self._refuse(f"bad XML: {expat.ErrorString(error.code)}; export it again, as UTF-8")
        except InputError:
            raise
        except (LookupError, ValueError):
            self._refuse("its encoding is not read; save it as UTF-8")
        if not self._is_cim:
            raise InputError(f"{self._name}: it holds no CIM objects; give CIM RDF/XML")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._key = self._text = ""
        if self._depth == _PROPERTY:
            self._property(tag, attributes.get(_RESOURCE))
        elif self._depth == _OBJECT:
            self._object(tag, attributes)
        elif self._depth == 1:
            if tag != _RDF + "RDF":
                self._refuse(f"not CIM: it starts with <{_local(tag):.40}>; give CIM RDF/XML")
        elif self._depth > MOST_DEPTH:
            self._refuse(f"elements are nested over {MOST_DEPTH} deep; give CIM RDF/XML")
        elif _ID in attributes or _ABOUT in attributes:  # a nested address or status has no id
            self._refuse("one object is written inside another; export it as flat CIM RDF/XML")
        elif self._in_address and _local(tag) in _ADDRESS_PARTS:
            self._key = _local(tag)  # with its class, since a street and a town both have a name

    def _object(self, tag: str, attributes: dict[str, str]) -> None:
        kind = _local(tag)
        if kind == "DifferenceModel":
            self._refuse("a difference model is not read; apply it, and export the full model")
        address = attributes.get(_ID) or attributes.get(_ABOUT)
        if not address and _key(tag):
            self._refuse(f"a {kind:.40} has no rdf:ID or rdf:about; give it one")
        self._current = self._objects.at(address) if address else CimObject("")
        self._current.classify(sys.intern(kind))
        for name, value in attributes.items():
            if key := _key(name):
                self._current.set(key, value.strip())
        self._is_cim |= bool(_key(tag))

    def _property(self, tag: str, resource: str | None) -> None:
        key = _key(tag)
        if resource is None:
            self._key, self._in_address = key, key in ("mainAddress", "streetDetail", "townDetail")
        elif tag == _RDF + "type":
            self._current.classify(resource.rpartition("#")[2])
        elif key and (choice := _ENUMERATION.fullmatch(resource)):
            self._current.set(key, sys.intern(choice[1]))
        elif key and resource:
            self._current.references.append((key, self._objects.at(resource)))
        self._is_cim |= bool(key)

    def _characters(self, text: str) -> None:
        if self._key:
            self._text += text
            if len(self._text) > MOST_TEXT:
                self._refuse_length()

    def _end(self, _: str) -> None:
        if self._key and (text := self._text.strip()):
            self._current.set(self._key, text)
        self._depth -= 1
        self._key = ""
        if len(self._objects) > MOST_OBJECTS:
            self._refuse(f"over {MOST_OBJECTS:,} objects; export fewer feeders")

    def _refuse_length(self) -> NoReturn:
        self._refuse(f"a value, tag or comment is over {MOST_TEXT >> 20} MiB; shorten it")

    def _refuse(self, message: str) -> NoReturn:
        raise InputError(f"{self._name}, line {self._parser.CurrentLineNumber}: {message}")


def _local(tag: str) -> str:
    return tag.rpartition(" ")[2]


@lru_cache(maxsize=4096)
def _key(tag: str) -> str:
    """Return `r` for `cim:ACLineSegment.r` in any version of CIM, and "" for a vendor's own tag."""
    namespace, _, name = tag.rpartition(" ")
    return name.rpartition(".")[2] if _CIM_NAMESPACE.search(namespace) else ""
