// Figures in words.

export const amount = (value) =>
  value.toLocaleString("en", Math.abs(value) >= 10 ? { maximumFractionDigits: 1 } : { maximumSignificantDigits: 3 });

/** What is over its rating never reads as 100%. */
export const percent = (share) =>
  `${share > 1 && share < 1.01 ? Math.ceil(share * 1000) / 10 : Math.round(share * 100)}%`;

/** A voltage limit, with all the digits that it was given. */
export const limit = (pu) => pu.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 4 });

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const some = (names, most = 4) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${amount(names.length - most)} more` : "");

/** A message may begin with a name, whose letters must stay as they are. */
export function sentence(text) {
  const plain = /^(a|an|the|this|there|no|it|you|say|sign|too|other|cannot|unknown|lost|only)\s/.test(text);
  return (plain ? text[0].toUpperCase() + text.slice(1) : text) + (/[.?!]$/.test(text) ? "" : ".");
}

export const order = (step) => step.action.toUpperCase() + (step.action === "lock" ? " AT NEUTRAL" : "");
