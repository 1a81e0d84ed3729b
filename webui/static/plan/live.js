// Keeps a plan's page up to date, and says so whenever it is not.
// The server renders the page. When the plan's status changes, the parts marked `data-live` are rendered again.

import { API } from "../api.js";
import { $, fill, notice } from "../dom.js";

const POLL_MS = 2000,
  PATIENCE_MS = 12_000, // after which what is shown no longer counts as confirmed
  GIVE_UP_MS = 120_000;
const PROBLEMS = {
  401: "You are signed out. Load this page again to sign in.",
  404: "The plan has been deleted.",
  503: "The database does not answer.",
};
const SILENT = "The dashboard does not answer.";

const canonical = (status) => JSON.stringify(status, Object.keys(status).sort());
const parts = (page) => [...page.querySelectorAll("[data-live]")];

/** Fetches some text. A failure throws an error that says what is wrong. */
async function read(url) {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(GIVE_UP_MS) });
    const status = response.redirected ? 401 : response.status; // a page leads to the sign-in
    if (status === 200) return [await response.text(), response.headers.get("Date")];
    throw Object.assign(new Error(PROBLEMS[status] ?? `The server answered ${status}.`), { status });
  } catch (error) {
    throw error.status ? error : new Error(SILENT);
  }
}

/** Puts a new part in place of an old one. It keeps what was typed and unfolded, but never what was ticked. */
function replace(old, part) {
  const focused = old.contains(document.activeElement) && document.activeElement;
  old.replaceWith(part);
  for (const { id, value } of old.querySelectorAll("textarea[id]")) if ($(id)) $(id).value = value;
  for (const { id } of old.querySelectorAll("details[id][open]")) if ($(id)) $(id).open = true;
  // The focus never passes to another button, which a second press of a key would operate.
  if (focused) ($(focused.id) ?? part).focus({ preventScroll: true });
}

/** A plan's page. It fires `change` when it shows a new status, and `confirm` whenever the server vouches for it. */
export class LivePage extends EventTarget {
  confirmedAt = new Date();
  #rendered = new Map(parts(document).map((part) => [part.id, part.outerHTML]));
  #title = document.title;
  #heard = Date.now();
  #problem = null;
  #asked = 0;
  #shown = 0;

  constructor(id) {
    super();
    this.url = `${API}/plans/${id}`;
    setTimeout(() => this.#poll(), POLL_MS);
    setInterval(() => this.#tell(), 1000); // an answer may hang, or the computer may have slept
    document.addEventListener("visibilitychange", () => this.#tell());
    this.#tell();
  }

  /** The status that the page shows, as `GET /plans/{id}/status` gave it. */
  get status() {
    return JSON.parse($("plan-status").dataset.status);
  }

  /** Why the page may be out of date, or null if it is in contact. */
  get lost() {
    return this.#problem ?? (Date.now() - this.#heard > PATIENCE_MS ? SILENT : null);
  }

  /** Renders the page again, and returns whether that worked. */
  async refresh() {
    const turn = ++this.#asked;
    try {
      this.#show(turn, ...(await read(location.pathname)));
    } catch (error) {
      this.#problem = error.message;
    }
    this.#tell();
    return !this.#problem;
  }

  /** Does the same before it returns, for an event that cannot wait. It does not try if contact is lost. */
  refreshAtOnce() {
    if (this.lost) return false;
    const request = new XMLHttpRequest();
    try {
      request.open("GET", location.pathname, false);
      request.send();
      if (request.status !== 200) throw new Error();
      this.#show(++this.#asked, request.responseText, request.getResponseHeader("Date"));
    } catch {
      this.#problem = SILENT;
    }
    this.#tell();
    return !this.#problem;
  }

  /**
   * Sends a request that makes an `entry` in the plan's record, and says in `place` what became of it. If it is refused
   * or its answer is lost, the record itself tells whether it was made, and by whom. `what` names the entry.
   */
  async record(entry, what, send, place) {
    fill(place);
    const error = await send().then(
      () => null,
      (thrown) => thrown,
    );
    const isFresh = await this.refresh();
    const by = document.querySelector(`[data-entry="${entry}"]`)?.dataset.by;
    const isRefused = error?.status < 500;
    if (!error || by === $("plan-status").dataset.user) {
      if (error || !isFresh) fill(place, notice(`${what} is recorded.`, "good"));
    } else if (by) {
      fill(place, notice(`${what} was already recorded by ${by}.`, "warn"));
    } else if (isRefused && (isFresh || error.status !== 409)) {
      fill(place, notice(`${what} was not recorded. ${error.message}`, "bad"));
    } else {
      fill(place, notice(`${what} may not have been recorded. ${error.message} It is safe to send it again.`, "bad"));
    }
  }

  async #poll() {
    try {
      const [text, date] = await read(`${this.url}/status`);
      if (canonical(JSON.parse(text)) === canonical(this.status)) this.#confirm(date);
      else await this.refresh();
    } catch (error) {
      this.#problem = error.message;
    }
    this.#tell();
    setTimeout(() => this.#poll(), POLL_MS);
  }

  #show(turn, html, date) {
    if (turn < this.#shown) return; // a later answer has overtaken it
    const page = new DOMParser().parseFromString(html, "text/html"),
      before = $("plan-status").dataset.status;
    this.#shown = turn;
    for (const part of parts(page).filter(({ id, outerHTML }) => $(id) && outerHTML !== this.#rendered.get(id))) {
      this.#rendered.set(part.id, part.outerHTML);
      replace($(part.id), part);
    }
    this.#confirm(date);
    if ($("plan-status").dataset.status !== before) this.dispatchEvent(new Event("change"));
  }

  #confirm(date) {
    [this.#heard, this.#problem, this.confirmedAt] = [Date.now(), null, new Date(date ?? Date.now())];
    this.dispatchEvent(new Event("confirm"));
  }

  #tell() {
    const { lost } = this,
      time = this.confirmedAt.toISOString().slice(11, 19);
    const text = lost ? `Contact lost. ${lost} This page is as of ${time} UTC, so do not act on it.` : "";
    if ($("contact").textContent !== text) fill($("contact"), text && notice(text));
    document.body.classList.toggle("lost", Boolean(lost));
    document.title = `${lost ? "Not live · " : this.status.verdict === "stop" ? "STOP · " : ""}${this.#title}`;
  }
}
