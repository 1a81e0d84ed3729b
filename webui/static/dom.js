// Builds elements. Text only ever goes in as text nodes, so no name can become markup.

export const $ = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined) element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** Replaces an element's children. Lists are flattened, and false or absent children are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const h = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

/** Builds a notice from text, or from a list of parts. `tone` is "good", "warn", "bad" or empty. */
export const notice = (text, tone = "") => h(Array.isArray(text) ? "div" : "p", { class: `notice lines ${tone}` }, text);

/**
 * Lists the first `most` items, and folds the rest under "and N more", which opens. The items are joined by commas, or
 * have `lines` of their own. `show` turns an item into text or elements, and is not called until the item is seen.
 * It returns null if there are no items. The macro `listing` in parts.html builds the same.
 */
export function listing(items, { most = 8, lines = false, show = (item) => item } = {}) {
  if (!items.length) return null;
  const spans = (part) => part.map((item, n) => h("span", {}, !lines && n > 0 && ", ", show(item)));
  const shown = items.length <= most + 1 ? items.length : most;
  const summary = h("summary", {}, `and ${(items.length - shown).toLocaleString("en")} more`);
  const ontoggle = ({ target }) => {
    if (target.children.length === 1) spans(items.slice(shown)).forEach((span) => target.append(span));
  };
  const rest = items.length > shown && [" ", h("details", { ontoggle }, summary)];
  return h("div", { class: lines ? "listing lines" : "listing" }, spans(items.slice(0, shown)), rest);
}

export const facts = (pairs) =>
  h(
    "dl",
    { class: "facts" },
    pairs.filter(([, value]) => value || value === 0).map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]),
  );

/** Runs `work` unless the control is already busy, and shows any error in `place`. */
export async function attempt(control, place, work) {
  if (control.ariaDisabled === "true") return;
  control.ariaDisabled = "true"; // `disabled` would drop the keyboard's focus
  try {
    await work();
  } catch (error) {
    fill(place, notice(error.message, "bad"));
  } finally {
    control.ariaDisabled = null;
  }
}

/** Wraps an async function so that only its latest call settles. A slow answer then never replaces a newer one. */
export function latest(work) {
  let calls = 0;
  return (...given) => {
    const call = ++calls;
    return new Promise((resolve, reject) =>
      work(...given).then(
        (value) => call === calls && resolve(value),
        (error) => call === calls && reject(error),
      ),
    );
  };
}
