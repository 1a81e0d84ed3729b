// Builds elements. Text only ever goes in as text nodes, so no name can become markup.

export const $ = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined) element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** Replace what an element holds. Lists are flattened, and what is false or absent is left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const h = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

/** `tone` is "good", "warn", "bad" or nothing. */
export const notice = (text, tone = "") => h("p", { class: `notice lines ${tone}` }, text);

export const facts = (pairs) =>
  h(
    "dl",
    { class: "facts" },
    pairs.filter(([, value]) => value || value === 0).map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]),
  );

/** Do something that may fail, once at a time, and say in `place` why it did. */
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

/** Wraps an async function, so that a slow answer never covers a later one: it stays pending. */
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
