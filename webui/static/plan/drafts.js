// Keeps a user's unsaved steps in the browser, so that they outlast the page.

/** The unsaved steps of one user for one plan. */
export class Draft {
  #key;
  #unkept = false;

  constructor(user, plan) {
    this.#key = JSON.stringify(["draft", user, plan]);
    // If the browser cannot keep the steps, it asks before they are lost.
    addEventListener("beforeunload", (event) => this.#unkept && event.preventDefault());
  }

  /** Returns the steps that were kept, or null. */
  read() {
    try {
      const steps = JSON.parse(localStorage.getItem(this.#key));
      return Array.isArray(steps) ? steps : null;
    } catch {
      return null;
    }
  }

  /** Keeps some steps, or with null forgets them. */
  keep(steps) {
    try {
      if (steps) localStorage.setItem(this.#key, JSON.stringify(steps));
      else localStorage.removeItem(this.#key);
      this.#unkept = false;
    } catch {
      this.#unkept = Boolean(steps);
    }
  }
}
