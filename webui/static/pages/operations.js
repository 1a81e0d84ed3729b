// Keeps the operations page up to date, and says so plainly whenever it is not.

import { API } from "../api.js";
import { allWell, isNormal, modelCard, mustStop, tallies } from "../board.js";
import { $, fill, notice } from "../dom.js";

const POLL_MS = 3000,
  PATIENCE_MS = 15_000, // after which what is shown no longer counts as live
  GIVE_UP_MS = 60_000;
const PROBLEMS = { 401: "You are signed out. Load this page again to sign in.", 503: "The database does not answer." };
const SILENT = "The dashboard does not answer.";

const title = document.title,
  opened = Date.now();
let cards = new Map(), // each model's data as text, with its element
  etag = "",
  checked = null, // when the latest answer was asked for
  problem = null,
  stops = false;

/** Identifies a fold or a link across redraws, by the part that it is in and its place there. */
function places(card) {
  const seen = new Map();
  return [...card.querySelectorAll("summary, a")].map((element) => {
    const kind = `${element.closest("[data-part]")?.dataset.part} ${element.tagName}`;
    seen.set(kind, (seen.get(kind) ?? 0) + 1);
    return [`${kind} ${seen.get(kind)}`, element];
  });
}

/** Puts a new card in place of an old one, with the same folds open and the same focus. */
function replace(old, card) {
  const before = new Map(places(old)),
    focused = document.activeElement;
  old.replaceWith(card);
  const unfold = (place, element) => {
    if (element.tagName !== "SUMMARY" || element.parentNode.open || !before.get(place)?.parentNode.open) return false;
    element.parentNode.open = true;
    return element.parentNode.dispatchEvent(new Event("toggle")); // fills it now, so that the page does not jump
  };
  while (places(card).some(([place, element]) => unfold(place, element)));
  places(card).find(([place]) => before.get(place) === focused)?.[1].focus({ preventScroll: true });
}

function show(models) {
  const shown = new Map();
  for (const now of models.filter((each) => !isNormal(each))) {
    const text = JSON.stringify(now),
      old = cards.get(now.model);
    const card = old?.text === text ? old.card : modelCard(now);
    if (old && card !== old.card) replace(old.card, card);
    shown.set(now.model, { text, card });
  }
  cards = shown;
  stops = models.some((now) => now.plans.some(mustStop));
  const focused = document.activeElement,
    normal = models.length - cards.size;
  fill($("board"), models.length > 0 && tallies(models), [...cards.values()].map(({ card }) => card), normal > 0 && allWell(normal, models.length));
  if ($("board").contains(focused)) focused.focus({ preventScroll: true });
}

/** Says how old the page is. It also runs on a timer, since an answer may hang or the computer may have slept. */
function showContact() {
  const lost = problem ?? (Date.now() - (checked ?? opened) > PATIENCE_MS ? SILENT : null);
  const time = checked && `${new Date(checked).toISOString().slice(0, 19).replace("T", " ")} UTC`;
  const age = time ? `What you see is from ${time}, and may be out of date.` : "The present state is not known.";
  const warning = lost ? `Contact lost. ${lost} ${age}` : "";
  if ($("contact").textContent !== warning) fill($("contact"), warning && notice(warning));
  $("board").classList.toggle("old", Boolean(lost));
  $("checked").textContent = lost ? "Not live" : time ? `Live, as of ${time.slice(11)}` : "Loading…";
  document.title = `${lost ? "Not live · " : stops ? "STOP · " : ""}${title}`;
}

async function poll() {
  const asked = Date.now();
  try {
    const options = { headers: etag ? { "If-None-Match": etag } : {}, signal: AbortSignal.timeout(GIVE_UP_MS) };
    const response = await fetch(`${API}/operations`, options);
    if (response.ok) {
      show((await response.json()).models);
      etag = response.headers.get("ETag");
    }
    const isTrue = response.ok || response.status === 304;
    problem = isTrue ? null : (PROBLEMS[response.status] ?? `The server answered ${response.status}.`);
    if (isTrue) checked = asked;
  } catch {
    problem = SILENT;
  }
  showContact();
  setTimeout(poll, POLL_MS);
}

setInterval(showContact, 1000);
document.addEventListener("visibilitychange", showContact);
poll();
