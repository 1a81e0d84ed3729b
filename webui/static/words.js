// Formats numbers, lists and messages for display.

export const amount = (value) =>
  value.toLocaleString("en", Math.abs(value) >= 10 ? { maximumFractionDigits: 1 } : { maximumSignificantDigits: 3 });

/** Formats a share as a percentage. A loading just above its rating never reads as 100%. */
export const percent = (share) =>
  `${share > 1 && share < 1.01 ? Math.ceil(share * 1000) / 10 : Math.round(share * 100)}%`;

/** Formats a voltage limit with two to four decimals. */
export const limit = (pu) => pu.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 4 });

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const some = (names, most = 4) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${amount(names.length - most)} more` : "");

/** Turns a message into a sentence. It capitalises only known words, since a message may begin with a name. */
export function sentence(text) {
  const plain = /^(a|an|at|the|this|there|no|it|you|say|sign|too|other|cannot|unknown|lost|only)\s/.test(text);
  return (plain ? text[0].toUpperCase() + text.slice(1) : text) + (/[.?!]$/.test(text) ? "" : ".");
}

/** Returns whether a step only confirms a trip. In a checked step, `tripped` lists generators instead. */
export const confirmsTrip = (step) => step.confirms_trip ?? step.tripped === true;

/** Returns the instruction that a crew is given, in the words of the sheet. */
export const order = (step) =>
  [
    confirmsTrip(step) && "CONFIRM",
    step.action.toUpperCase(),
    step.action === "lock" && "AT NEUTRAL",
    step.parallel && "IN PARALLEL",
  ]
    .filter(Boolean)
    .join(" ");

/** Returns an id, followed by its name if that says more. */
export const withName = (id, name) =>
  !name || name === id || name === id.slice(id.indexOf(".") + 1) ? id : `${id} (${name})`;

/** Formats a time in ISO 8601 and UTC as the pages do. */
export const when = (moment) => `${moment.slice(0, 16).replace("T", " ")} UTC`;
