// Figures in words.

export const amount = (value) =>
  value.toLocaleString("en", Math.abs(value) >= 10 ? { maximumFractionDigits: 1 } : { maximumSignificantDigits: 3 });

export const percent = (share) => `${Math.round(share * 100)}%`;

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const some = (names, most = 4) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${amount(names.length - most)} more` : "");

/** A message may begin with a name, whose letters must stay as they are. */
export const sentence = (text) =>
  (/^(a|an|the|this|there|no|it|you|say|sign|too|other|cannot|unknown|lost)\s/.test(text) ? text[0].toUpperCase() + text.slice(1) : text)
  + (/[.?!]$/.test(text) ? "" : ".");

export const order = (step) => step.action.toUpperCase() + (step.action === "lock" ? " AT NEUTRAL" : "");
