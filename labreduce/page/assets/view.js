// Shows the tree of elements that the server sends (widgets/tree.py), and sends back what the user does.
import { computed, h } from "vue";
import { Trace } from "/assets/charts.js";
import { Choice, Entry, Fold, Pairs, Place, Rows, Tick } from "/assets/controls.js";
import { Drop } from "/assets/drop.js";
import { Grid } from "/assets/grid.js";

const COMPONENTS = { Choice, Drop, Entry, Fold, Grid, Pairs, Place, Rows, Tick, Trace };

const LOST = [
  "This page has lost labreduce",
  "Nothing can be entered here until it is back. If this message stays, start labreduce again from its icon or with “labreduce open”: it opens a new tab. Check the last value that you typed; the rest is in the test's folder.",
];

export default {
  props: { tree: String, answered: Number },
  data: () => ({ sent: 0, lost: false }),
  mounted() {
    const popup = document.getElementById("popup"); // NiceGUI shows it while its socket is down
    new MutationObserver(() => (this.lost = popup.ariaHidden === "false")).observe(popup, { attributes: true });
  },
  provide() {
    return { exchange: computed(() => ({ sent: this.sent, answered: this.answered })) };
  },
  computed: {
    root() {
      return JSON.parse(this.tree);
    },
  },
  methods: {
    send(name, values) {
      this.$emit("act", { name, values, number: ++this.sent });
    },
    draw(node) {
      if (typeof node === "string") return node;
      const component = COMPONENTS[node.tag];
      const props = { ...node.attributes, key: node.path };
      for (const event of node.events) {
        const name = `${node.path}:${event}`;
        props[`on${event[0].toUpperCase()}${event.slice(1)}`] = component
          ? (...values) => this.send(name, values)
          : (happening) => {
              happening.preventDefault();
              // The second click of a double one would remove the next entry too.
              if (!(happening.detail > 1) || "data-repeats" in props) this.send(name, []);
            };
      }
      const children = () => node.children.map(this.draw);
      return component ? h(component, props, children) : h(node.tag, props, children());
    },
  },
  render() {
    const lost = this.lost && !this.root.attributes["data-ended"];
    return h("div", { class: "view", "data-waiting": this.sent > this.answered }, [
      h("div", { inert: lost }, [this.draw(this.root)]),
      lost && h("div", { class: "dialog", role: "alert" }, [h("div", { class: "card" }, [h("h2", LOST[0]), h("p", LOST[1])])]),
    ]);
  },
};
