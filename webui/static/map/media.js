// Holds the words that differ between electric networks, pipes and any other system.

export const MEDIA = {
  electric: { live: "live", feeder: "Feeder", path: "Feeder path" },
  piped: { live: "under pressure", feeder: "Supplied from", path: "Supply path" },
  other: { live: "in service", feeder: "Supplied from", path: "Supply path" },
};

/** Says how a component stands: a pump runs, a valve is open, and anything else is switched on. */
export function position({ symbol, medium }, on) {
  if (symbol === "pump") return on ? "running" : "stopped";
  if (medium === "piped") return on ? "open" : "closed";
  return on ? "switched on" : "switched off";
}
