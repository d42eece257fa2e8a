// Charts, by the ECharts in NiceGUI's wheel. It draws on a canvas, so a name in a legend is only ever text.
import { h } from "vue";
import { echarts } from "nicegui-echart";

const short = (value) => String(Number(value.toPrecision(4)));
const tick = (value) => String(Number(value.toPrecision(12)));

const Chart = {
  props: ["option"], // as JSON, so that an unchanged chart is not drawn again
  mounted() {
    this.chart = echarts.init(this.$refs.canvas);
    this.observer = new ResizeObserver(() => this.chart.resize());
    this.observer.observe(this.$refs.canvas);
    this.$watch("option", this.show, { immediate: true });
  },
  beforeUnmount() {
    this.observer.disconnect();
    this.chart.dispose();
  },
  methods: {
    show() {
      const option = JSON.parse(this.option);
      for (const axis of [...option.xAxis, ...option.yAxis]) {
        axis.axisLabel = { formatter: tick, hideOverlap: true, ...axis.axisLabel };
      }
      if (option.tooltip) option.tooltip.formatter = ({ value }) => value.map(short).join(", ");
      this.chart.setOption(option, true);
    },
  },
  render() {
    return h("div", { class: "chart", role: "img" }, [h("div", { ref: "canvas", class: "canvas" })]);
  },
};

// A log. The server thins it for each view, so this only reports what the user points at.
export const Trace = {
  mixins: [Chart],
  props: ["draggable"],
  emits: ["span", "point", "zoom", "pan", "whole"],
  data: () => ({ from: null, to: null }),
  methods: {
    pixel(event) {
      const box = this.$el.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    },
    valueAt(pixel) {
      return this.chart.convertFromPixel({ gridIndex: 0 }, pixel);
    },
    press(event) {
      if (event.button) return;
      this.$el.setPointerCapture(event.pointerId);
      this.from = this.to = this.pixel(event);
    },
    release() {
      const { from, to } = this;
      this.from = null;
      if (!from) return;
      if (Math.abs(to[0] - from[0]) < 4) this.$emit("point", ...this.valueAt(to));
      else if (this.draggable) this.$emit("span", this.valueAt(from)[0], this.valueAt(to)[0]);
    },
    wheel(event) {
      if (!this.draggable) return;
      event.preventDefault();
      this.turned = (this.turned ?? 0) + Math.max(-120, Math.min(120, event.deltaY * (event.deltaMode ? 40 : 1)));
      this.timer ??= setTimeout(() => {
        this.$emit("zoom", 1.004 ** this.turned, this.valueAt(this.pixel(event))[0]);
        this.turned = this.timer = null;
      }, 60);
    },
    key(event) {
      const keys = { "+": ["zoom", 0.5], "=": ["zoom", 0.5], "-": ["zoom", 2], ArrowLeft: ["pan", -0.25], ArrowRight: ["pan", 0.25], Home: ["whole"] };
      if (!this.draggable || !keys[event.key] || event.ctrlKey || event.altKey) return;
      event.preventDefault();
      this.$emit(...keys[event.key]);
    },
  },
  render() {
    const { from, to } = this;
    const band = from && this.draggable && { left: `${Math.min(from[0], to[0])}px`, width: `${Math.abs(to[0] - from[0])}px` };
    const listeners = {
      onPointerdown: this.press,
      onPointermove: (event) => this.from && (this.to = this.pixel(event)),
      onPointerup: this.release,
      onPointercancel: () => (this.from = null),
      onWheel: this.wheel,
      onKeydown: this.key,
    };
    return h("div", { class: "chart trace", role: "application", tabindex: 0, ...listeners }, [
      h("div", { ref: "canvas", class: "canvas" }),
      band && h("div", { class: "band", style: band }),
    ]);
  },
};
