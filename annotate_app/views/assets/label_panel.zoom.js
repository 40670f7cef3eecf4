// Part of the labelling panel: zooming into the image, and moving about in it.

const ZOOM_STEP = 1.5;
const ZOOM_KEYS = { "+": 1, "=": 1, "-": -1 };
const PAN_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** The image fits the stage until the first zoom, which fetches every pixel of it. */
class Zoom {
  width = null; // of the image on screen; null while it fits
  #source = null;
  #sharpening = null;

  constructor(stage, image, status, fetchFull) {
    Object.assign(this, { stage, image, status, fetchFull });
    image.onload = () => this.draw();
    stage.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    let dragged = 0;
    image.onpointerdown = () => (dragged = 0);
    image.onpointermove = ({ buttons, pointerType, movementX, movementY }) => {
      if (!buttons || pointerType !== "mouse") return; // a finger scrolls by itself
      dragged += Math.hypot(movementX, movementY);
      stage.scrollBy(-movementX, -movementY);
    };
    image.onclick = (event) => dragged < 5 && this.toggle(event);
  }

  show(source) {
    if (source === this.#source) return;
    [this.#source, this.#sharpening, this.width] = [source, null, null];
    this.image.hidden = this.status.hidden = !source;
    if (source) this.image.src = source;
    this.draw();
  }

  /** A small image that fills the screen is only a blur. */
  get fittedWidth() {
    const { naturalWidth, naturalHeight } = this.image;
    const side = Math.max(naturalWidth, naturalHeight);
    const { offsetWidth, offsetHeight } = this.stage;
    const scales = [offsetWidth / naturalWidth, offsetHeight / naturalHeight];
    return naturalWidth * Math.min(...scales, Math.max(3, 256 / side));
  }

  draw() {
    const { image, width } = this;
    const side = Math.max(3 * image.naturalWidth, 3 * image.naturalHeight, 256);
    image.classList.toggle("hb-zoomed", width !== null);
    image.style.setProperty("--hb-side", `${width ?? side}px`);
    const percent = Math.round((100 * width) / image.naturalWidth);
    if (width === null) this.status.textContent = "Zoom: click, wheel, + and −";
    else if (this.#sharpening?.pending) this.status.textContent = "Loading the full image…";
    else this.status.textContent = `${percent}% · drag or arrows to move · Esc to fit`;
  }

  sharpen() {
    if (!this.#sharpening) {
      const job = (this.#sharpening = { pending: true });
      job.done = this.fetchFull().then(async (full) => {
        if (this.#sharpening !== job) return;
        if (!full) return this.fail();
        this.image.src = full;
        await this.image.decode().catch(() => this.#sharpening === job && this.fail());
        job.pending = false;
        if (this.#sharpening === job) this.draw();
      });
    }
    return this.#sharpening.done;
  }

  /** The next zoom tries again. */
  fail() {
    [this.#sharpening, this.width] = [null, null];
    this.image.src = this.#source;
    const say = () => (this.status.textContent = "The full image could not be loaded.");
    this.image.decode().then(say, say);
  }

  /** The point under `pointer`, or else the middle, stays where it is. */
  zoomTo(width, pointer) {
    const [stage, before] = [this.stage, this.image].map((one) => one.getBoundingClientRect());
    const x = pointer?.clientX ?? stage.left + stage.width / 2;
    const y = pointer?.clientY ?? stage.top + stage.height / 2;
    const fitted = this.fittedWidth;
    const oldWidth = this.width ?? fitted;
    const largest = 4 * Math.max(fitted, this.image.naturalWidth);
    this.width = width > 1.01 * fitted ? Math.min(width, largest) : null;
    if (this.width !== null) this.sharpen();
    this.draw();
    const [after, factor] = [this.image.getBoundingClientRect(), (this.width ?? fitted) / oldWidth];
    const shift = (point, start, size) => {
      const middleOf = (box) => box[start] + box[size] / 2;
      return middleOf(after) + (point - middleOf(before)) * factor - point;
    };
    this.stage.scrollBy(shift(x, "left", "width"), shift(y, "top", "height"));
  }

  zoomBy(factor, pointer) {
    this.zoomTo((this.width ?? this.fittedWidth) * factor, pointer);
  }

  /** To the full resolution, and back. */
  async toggle(pointer) {
    if (this.width !== null) return this.zoomTo(0);
    this.zoomBy(2.5, pointer);
    await this.sharpen();
    const { naturalWidth } = this.image;
    if (this.width !== null && this.width < naturalWidth) this.zoomTo(naturalWidth, pointer);
  }

  onWheel(event) {
    if (this.image.hidden || !event.deltaY) return;
    event.preventDefault();
    const notches = event.deltaMode ? Math.sign(event.deltaY) : event.deltaY / 100;
    this.zoomBy(ZOOM_STEP ** -notches, event);
  }

  /** What `key` does to the image, if anything. The arrows are ours only while zoomed. */
  meaningOf(key) {
    if (this.image.hidden) return null;
    if (key in ZOOM_KEYS) return () => this.zoomBy(ZOOM_STEP ** ZOOM_KEYS[key]);
    if (this.width === null) return null;
    if (key === "Escape") return () => this.zoomTo(0);
    if (!(key in PAN_KEYS)) return null;
    const stride = this.stage.clientHeight / 4;
    return () => this.stage.scrollBy(...PAN_KEYS[key].map((way) => way * stride));
  }
}
