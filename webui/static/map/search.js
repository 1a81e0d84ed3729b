// Finds a component by a part of its id or name.

import { $, fill, h } from "../dom.js";

const MOST_FOUND = 10;

export function enableSearch(components, choose) {
  const input = $("search"),
    list = $("found"),
    ids = components.map((c) => c.id.toLowerCase()),
    names = components.map((c) => c.name?.toLowerCase() ?? "");
  let found = [],
    others = 0,
    active = 0;

  function show(open) {
    list.hidden = !open;
    input.ariaExpanded = open;
    input.setAttribute("aria-activedescendant", open && found.length ? `found-${active}` : "");
    fill(
      list,
      found.map((n, place) =>
        h(
          "li",
          {
            role: "option",
            id: `found-${place}`,
            "aria-selected": place === active,
            onmousedown: (event) => take(event, n),
          },
          components[n].label,
          " ",
          h("small", {}, `${components[n].system} ${components[n].kind}`),
        ),
      ),
      others > 0 &&
        h("li", { class: "muted", role: "option", onmousedown: showMore }, `and ${others.toLocaleString("en")} more`),
      !found.length &&
        h("li", { class: "muted", role: "option", "aria-disabled": true }, "No id or name contains that."),
    );
  }

  function showMore(event) {
    event.preventDefault();
    search(10 * found.length);
  }

  function take(event, n) {
    event.preventDefault();
    input.value = "";
    show(false);
    choose(n);
  }

  function search(most = MOST_FOUND) {
    const wanted = input.value.trim().toLowerCase();
    const exact = (n) => (ids[n] === wanted ? 2 : Number(ids[n].endsWith(`.${wanted}`) || names[n] === wanted));
    const all = [...ids.keys()].filter((n) => ids[n].includes(wanted) || names[n].includes(wanted));
    found = all.sort((a, b) => exact(b) - exact(a) || ids[a].length - ids[b].length).slice(0, most);
    others = all.length - found.length;
    active = 0;
    show(Boolean(wanted));
  }

  input.addEventListener("input", () => search());
  input.addEventListener("blur", () => show(false));
  input.addEventListener("keydown", (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (list.hidden || !found.length) return;
    if (event.key === "Enter") take(event, found[active]);
    if (move) {
      event.preventDefault();
      active = (active + move + found.length) % found.length;
      show(true);
      $(`found-${active}`).scrollIntoView({ block: "nearest" });
    }
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.closest("input, textarea, select")) return;
    event.preventDefault();
    input.focus();
  });
  if (input.value) search(); // typed while the map was loading
}
