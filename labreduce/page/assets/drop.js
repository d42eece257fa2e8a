// Takes files that are dropped anywhere on the page, or chosen with a button, and sends them one by one.
import { h } from "vue";

async function filesIn(entry) {
  if (entry.isFile) return [await new Promise((resolve, reject) => entry.file(resolve, reject))];
  const reader = entry.createReader();
  const files = [];
  for (let batch; (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) {
    for (const inner of batch) if (!/^(\.|~\$|thumbs\.db$|desktop\.ini$)/i.test(inner.name)) files.push(...(await filesIn(inner)));
  }
  return files;
}

export const Drop = {
  props: ["test"],
  emits: ["arrived"],
  data: () => ({ hovering: false, sending: "", share: 0 }),
  mounted() {
    addEventListener("dragover", (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      this.hovering = true;
    });
    addEventListener("dragleave", (event) => (this.hovering &&= event.relatedTarget !== null));
    addEventListener("drop", this.dropped);
    addEventListener("click", (event) => event.target.closest("[data-chooses-logs]") && this.$refs.chooser.click());
  },
  methods: {
    async dropped(event) {
      const { dataTransfer } = event;
      if (!dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      this.hovering = false;
      const items = [...dataTransfer.items].filter((item) => item.kind === "file");
      const lists = items.map((item) => (item.webkitGetAsEntry()?.isDirectory ? filesIn(item.webkitGetAsEntry()) : [item.getAsFile()]));
      await this.sendAll((await Promise.all(lists)).flat());
    },
    async sendAll(files) {
      const test = this.test;
      const stored = [];
      const refusals = [];
      for (const file of test ? files : []) {
        Object.assign(this, { sending: file.name, share: 0 });
        const { status, responseText } = await this.send(test, file);
        if (status === 200) stored.push(responseText); // empty if the page is to ask about it
        else refusals.push(responseText || `${file.name}: it could not be copied. Check that it can be opened, and is under 1 GB.`);
      }
      this.sending = this.$refs.chooser.value = "";
      this.$emit("arrived", stored, refusals);
    },
    send(test, file) {
      return new Promise((resolve) => {
        const request = new XMLHttpRequest();
        request.open("PUT", `/logs?${new URLSearchParams({ test, name: file.name })}`);
        request.upload.onprogress = ({ loaded, total }) => (this.share = loaded / (total || 1));
        request.onloadend = () => resolve(request);
        request.send(file);
      });
    },
  },
  render() {
    const onChange = (event) => this.sendAll([...event.target.files]);
    return h("div", [
      h("input", { ref: "chooser", type: "file", multiple: true, hidden: true, onChange }),
      this.hovering && h("div", { class: "dropping" }, this.test ? "Drop the logs to add them" : "Start or open a test first"),
      this.sending && h("div", { class: "notice sending", role: "status" }, [`Copying ${this.sending}`, h("progress", { value: this.share })]),
    ]);
  },
};
