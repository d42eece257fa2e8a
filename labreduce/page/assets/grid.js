// The grid of typed readings. It always ends in empty rows, and hands a pasted table to the server to be placed.
import { h } from "vue";
import { held } from "/assets/controls.js";

const MOST_SENT = 200_000; // characters; the socket would close on a much longer message

export const Grid = {
  mixins: [held],
  props: {
    columns: Array, // each with a name and a unit, and perhaps the units to choose from
    saved: { default: () => [] },
    wrong: { default: () => [] },
    leftOut: Array, // the rows that are, in a grid whose rows may be
    firstLine: { default: 1 },
    leastRows: { default: 8 },
  },
  emits: ["commit", "paste", "unit", "reject"],
  methods: {
    paste(event, row, column) {
      const text = event.clipboardData.getData("text/plain");
      if (!/[\t\n]/.test(text.replace(/\r?\n$/, ""))) return; // one value goes in as if it were typed
      event.preventDefault();
      this.finish();
      this.$emit("paste", text.slice(0, MOST_SENT), row, column);
    },
    move(event, row, column) {
      const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!step) return;
      event.preventDefault();
      const next = this.$el.querySelector(`[data-cell="${row + step} ${column}"]`);
      next?.focus();
      next?.select();
    },
    heading({ name, unit, units = [] }, index) {
      const onChange = (event) => (this.finish(), this.$emit("unit", index, event.target.value));
      const options = units.map((value) => h("option", { value, key: value }, value || "Unit?"));
      const list = units.length > 1 ? h("select", { value: unit, "aria-label": `Unit of ${name}`, onChange }, options) : h("span", { class: "hint" }, unit || "\u00a0");
      return h("th", { scope: "col", class: { wrong: this.wrong.includes(`-1 ${index}`) } }, [h("span", name), list]);
    },
    cell(rows, row, column) {
      const { name, words, repeats } = this.columns[column];
      const value = rows[row][column];
      const was = this.saved[row]?.[column];
      const above = repeats && was === undefined && rows[row].some(Boolean) && rows.slice(0, row).findLast((cells) => cells[column]);
      const wrong = this.wrong.includes(`${row} ${column}`) && value === (this.value[row]?.[column] ?? "");
      const changed = was !== undefined && was !== value;
      return h("td", { class: { wrong, changed, words } }, [
        h("input", {
          id: this.$attrs.id && `${this.$attrs.id}-${row}-${column}`,
          type: "text",
          autocomplete: "off",
          maxlength: 200,
          value,
          placeholder: above ? above[column] : "",
          title: changed ? `Saved as ${was || "empty"}` : undefined,
          "aria-label": `${name}, line ${row + this.firstLine}`,
          "aria-invalid": wrong,
          "data-cell": `${row} ${column}`,
          onInput: (event) => ((rows[row][column] = event.target.value), this.type(rows)),
          onPaste: (event) => this.paste(event, row, column),
          onKeydown: (event) => this.move(event, row, column),
        }),
      ]);
    },
    tools(rows, row) {
      const tool = (sign, verb, act) => {
        const label = `${verb} line ${row + this.firstLine}`;
        const onClick = (event) => event.detail > 1 || act();
        return h("button", { type: "button", class: "link", tabindex: -1, title: label, "aria-label": label, onClick }, sign);
      };
      const filled = rows[row].some(Boolean);
      return h("td", [
        filled && this.leftOut?.includes(row) === false && tool("⊘", "Leave out", () => (this.finish(), this.$emit("reject", row))),
        filled && row >= this.saved.length && tool("×", "Remove", () => this.set(rows.filter((_, other) => other !== row))),
      ]);
    },
  },
  render() {
    const rows = this.shown.map((cells) => this.columns.map((_, column) => cells[column] ?? ""));
    while (rows.length < Math.max(this.leastRows, this.saved.length) || rows.at(-1).some(Boolean)) rows.push(this.columns.map(() => ""));
    const onFocusout = (event) => (this.$el.contains(event.relatedTarget) ? this.send() : this.finish());
    const line = (_, row) =>
      h("tr", { class: { "left-out": this.leftOut?.includes(row) } }, [h("th", { scope: "row" }, row + this.firstLine), ...this.columns.map((_, column) => this.cell(rows, row, column)), this.tools(rows, row)]);
    return h("div", { class: ["grid", { unsent: this.unsent }], onFocusout }, [
      h("table", [h("thead", [h("tr", [h("th", "Line"), ...this.columns.map(this.heading), h("th")])]), h("tbody", rows.map(line))]),
    ]);
  },
};
