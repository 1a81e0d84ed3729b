// Keeps the tags that are in force on the page's model, shows them, and places and removes them.

import { get, leave, post } from "./api.js";
import { $, attempt, button, fill, h } from "./dom.js";
import { when, withName } from "./words.js";

const LAST_CHANGED = "gtadb-tagged";

const effect = (tag) => (tag.gone ? "No longer in the model" : tag.work_zone ? "Work zone" : "Do not operate");
const label = (tag) => withName(tag.component, tag.name);
const told = (tag) => [
  h("blockquote", {}, tag.reason),
  h("small", {}, `Placed by ${tag.by}, `, h("time", {}, when(tag.at))),
];

/** The tags of a model. It fires `change` when it finds that they differ from those that it had. */
export class Tags extends EventTarget {
  all = [];
  #known = null;
  #url = $("tag-dialog").dataset.url;
  #mayChange = "mayChange" in $("tag-dialog").dataset;

  async load() {
    const found = [];
    for (let next = `${this.#url}?limit=200`; next;) {
      const page = await get(next);
      found.push(...page.items);
      next = page.next;
    }
    if (this.#known === JSON.stringify(found)) return;
    [this.all, this.#known] = [found, JSON.stringify(found)];
    this.dispatchEvent(new Event("change"));
  }

  /** Returns, once, the component whose tags were changed just before the page was loaded again. */
  lastChanged() {
    const id = sessionStorage.getItem(LAST_CHANGED);
    sessionStorage.removeItem(LAST_CHANGED);
    return id;
  }

  /** Builds the block that shows one component's tags, or returns false if it has none. */
  on(id, heading = null) {
    const tags = this.all.filter((tag) => tag.component === id);
    const remove = (tag) =>
      button("Remove the tag", () => this.#askToRemove(tag), {
        class: "small",
        "aria-label": `Remove the tag from ${label(tag)}: ${tag.reason}`,
      });
    return (
      tags.length > 0 &&
      h(
        "div",
        { class: "tag" },
        h("p", {}, heading ?? h("b", {}, "Tagged"), " ", h("span", { class: "badge" }, effect(tags[0]))),
        tags.map((tag) => [told(tag), this.#mayChange && remove(tag)]),
      )
    );
  }

  /** Builds the list of all tags. If they are `linked`, each leads to its place on the map. */
  list(linked) {
    const firsts = new Map(this.all.map((tag) => [tag.component, tag]));
    const heading = (tag) =>
      linked && !tag.gone
        ? h("button", { type: "button", class: "link", "data-component": tag.component }, label(tag))
        : h("b", {}, label(tag));
    const blocks = [...firsts].map(([id, tag]) => this.on(id, heading(tag)));
    return blocks.length ? blocks : h("p", { class: "help" }, "No tag is in force.");
  }

  /** Builds the button that places a tag on a component, if the user may. */
  offer(component) {
    return this.#mayChange && button("Place a tag", () => this.askToPlace(component));
  }

  /** Asks why a component is to be tagged, and tags it. Without a component, it also asks which. */
  askToPlace(component = null) {
    const field = (words, attributes) =>
      h("label", {}, words, h("input", { required: "", autocomplete: "off", ...attributes }));
    const meaning =
      "A tagged switch is never operated. A tag on anything else makes its segment a work zone, which no plan " +
      "supplies. A tag itself isolates nothing, and it makes the existing plans stale.";
    this.#ask(
      component ? `Tag ${component.label}` : "Place a tag",
      [
        h("p", { class: "help" }, meaning),
        !component && field("Id", { name: "component" }),
        field("Why", { name: "reason", maxlength: $("tag-dialog").dataset.longest }),
      ],
      h("button", { class: "primary" }, "Place the tag"),
      (form) => [this.#url, { component: component?.id ?? form.get("component"), reason: form.get("reason") }],
    );
  }

  #askToRemove(tag) {
    const warning = "Remove it only when its crew is clear. Without a tag, plans may operate or supply the component.";
    this.#ask(
      `Remove this tag from ${label(tag)}?`,
      [h("div", { class: "tag" }, told(tag)), h("p", { class: "notice warn" }, warning)],
      h("button", { class: "danger" }, "Yes, remove"),
      () => [`${this.#url}/remove`, { component: tag.component, id: tag.id }],
    );
  }

  /** Shows a dialogue. On agreement it sends the request, and loads the page again, whose version is then old. */
  #ask(title, parts, agree, request) {
    const dialog = $("tag-dialog"),
      place = h("div", { role: "alert" });
    const onsubmit = (event) => {
      event.preventDefault();
      attempt(agree, place, async () => {
        const [url, body] = request(new FormData(event.target));
        await post(url, body);
        if ($("map")) sessionStorage.setItem(LAST_CHANGED, body.component);
        await leave();
      });
    };
    const buttons = h("div", { class: "buttons" }, button("Cancel", () => dialog.close()), agree);
    fill(dialog, h("form", { class: "fields", onsubmit }, h("h2", { id: "tag-title" }, title), parts, place, buttons));
    dialog.showModal();
  }
}
