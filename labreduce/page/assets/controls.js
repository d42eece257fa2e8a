// Form controls. Each shows the file's value, except from the first keystroke until the server has answered.
import { h } from "vue";

const PAUSE = 800; // ms without a keystroke, after which what was typed is saved

export const held = {
  props: { value: null, pause: { default: PAUSE } },
  emits: ["commit"],
  inject: ["exchange"],
  data: () => ({ typed: null, typing: false, unsent: false, awaited: 0 }),
  computed: {
    shown() {
      return this.typing || this.exchange.answered < this.awaited ? this.typed : this.value;
    },
  },
  mounted() {
    addEventListener("pagehide", this.send);
    addEventListener("beforeunload", this.send);
  },
  beforeUnmount() {
    clearTimeout(this.timer);
    removeEventListener("pagehide", this.send);
    removeEventListener("beforeunload", this.send);
  },
  methods: {
    type(value) {
      Object.assign(this, { typed: value, typing: true, unsent: true });
      clearTimeout(this.timer);
      this.timer = setTimeout(this.send, this.pause);
    },
    send() {
      if (!this.unsent) return;
      this.unsent = false;
      this.$emit("commit", this.typed);
      this.awaited = this.exchange.sent;
    },
    finish() {
      this.send();
      this.typing = false;
    },
    set(value) {
      this.type(value);
      this.finish();
    },
    finishOnEnter(event) {
      if (event.key === "Enter") this.finish();
    },
  },
};

export const Entry = {
  mixins: [held],
  props: ["unit"], // which a bare number takes
  inheritAttrs: false,
  render() {
    const bare = !this.shown || (this.typing && /^[-+\d\s.,]*$/.test(this.shown));
    const input = h("input", {
      type: "text",
      ...this.$attrs,
      autocomplete: "off",
      spellcheck: false,
      value: this.shown,
      class: { typing: this.typing, unsent: this.unsent },
      onInput: (event) => this.type(event.target.value),
      onKeydown: this.finishOnEnter,
      onBlur: this.finish,
    });
    return h("span", { class: "entry" }, [input, this.unit && bare && h("span", { class: "unit" }, this.unit)]);
  },
};

export const Tick = {
  mixins: [held],
  render() {
    return h("input", { type: "checkbox", checked: this.shown, onChange: (event) => this.set(event.target.checked) });
  },
};

export const Choice = {
  mixins: [held],
  props: ["options"],
  render() {
    const options = this.options.map(([value, label]) => h("option", { value, key: value }, label));
    return h("select", { value: this.shown, onChange: (event) => this.set(event.target.value) }, options);
  },
};

// A table of two columns, which always ends in an empty row.
export const Pairs = {
  mixins: [held],
  props: ["headings", "units", "examples"],
  render() {
    const rows = this.shown.map((row) => [...row]);
    while (rows.length < 2 || rows.at(-1).join("")) rows.push(["", ""]);
    const cell = (row, index, side) =>
      h("input", {
        type: "text",
        value: row[side],
        placeholder: index ? "" : this.examples[side],
        "aria-label": `${this.headings[side]} ${index + 1}`,
        onInput: (event) => {
          row[side] = event.target.value;
          this.type(rows);
        },
      });
    const onFocusout = (event) => (this.$el.contains(event.relatedTarget) ? this.send() : this.finish());
    return h("div", { class: ["pairs", { typing: this.typing, unsent: this.unsent }], role: "group", onFocusout, onKeydown: this.finishOnEnter }, [
      ...this.headings.map((heading, side) => h("span", [heading, this.units[side]].filter(Boolean).join(", "))),
      ...rows.flatMap((row, index) => [cell(row, index, 0), cell(row, index, 1)]),
    ]);
  },
};

export const Fold = {
  props: ["opened"],
  mounted() {
    this.$watch("opened", (opened) => (this.$el.open ||= opened), { immediate: true });
  },
  render() {
    return h("details", this.$slots.default());
  },
};

// Rows of a table that come and go together.
export const Rows = {
  render() {
    return this.$slots.default();
  },
};

// Keeps the window's title and address in step, moves the focus when the server asks, and hears Ctrl-Z and Ctrl-Y.
export const Place = {
  props: ["title", "address", "focus", "asked", "ended"],
  emits: ["undo", "opened", "closed", "went"],
  mounted() {
    document.querySelector("main.q-page")?.setAttribute("role", "none"); // NiceGUI's own, around the whole page
    const now = { immediate: true, flush: "post" };
    this.$watch("title", (title) => (document.title = title), now);
    history.replaceState(null, "", this.address);
    this.$watch("address", this.record, { flush: "post" });
    addEventListener("popstate", () => {
      document.activeElement?.blur(); // which sends what was being typed, while its field is still there
      this.$emit("went", location.search);
      this.returning = this.exchange.sent;
    });
    this.$watch("exchange.answered", this.record, { flush: "post" });
    this.$watch("asked", this.moveFocus, now);
    this.$watch("ended", () => window.socket.disconnect());
    // A tab that is put to sleep loses its socket and says nothing, so the program stays until it hears "closed".
    const tab = (sessionStorage.labreduceTab ??= crypto.randomUUID());
    this.$emit("opened", tab);
    addEventListener("pagehide", () => this.$emit("closed", tab));
    addEventListener("keydown", (event) => {
      const { target, code } = event;
      if (!(event.ctrlKey || event.metaKey) || event.altKey || !["KeyZ", "KeyY"].includes(code)) return;
      if (target.matches("input[type=text]") && !target.closest("#readings")) return; // the field's own undo
      event.preventDefault();
      target.blur(); // which sends what was being typed
      target.focus();
      const letter = /^[yz]$/i.test(event.key) ? event.key.toUpperCase() : code.at(-1); // a German keyboard swaps them
      this.$emit("undo", letter === "Y" || event.shiftKey);
    });
  },
  inject: ["exchange"],
  methods: {
    // Each step is an entry of the history. After Back, the answer may only correct the entry that it came to.
    record() {
      if (this.exchange.answered < this.returning) return;
      const isCurrent = location.pathname + location.search === this.address;
      if (!isCurrent) history[this.returning ? "replaceState" : "pushState"](null, "", this.address);
      this.returning = 0;
    },
    moveFocus() {
      const named = document.getElementById(this.focus) ?? document.getElementById("main");
      if (!named || !this.focus) return;
      const target = named.matches("input, select, button, main, #question") ? named : (named.querySelector(named.matches(".grid") ? "input" : "input, select") ?? named);
      for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
      target.focus({ preventScroll: true });
      if (named.matches(".card")) named.scrollIntoView({ block: "nearest" });
      target.scrollIntoView({ block: "nearest" });
    },
  },
  render: () => null,
};
