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

/** Builds a notice. `tone` is "good", "warn", "bad" or empty. */
export const notice = (text, tone = "") => h("p", { class: `notice lines ${tone}` }, text);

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
