// Axes on a canvas.

export const colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#404040"];

/**
 * @param {number} i
 * @returns {string}
 */
export const colourOf = (i) => colours[i % colours.length];

/** @typedef {{from: number, to: number, label?: string, log?: boolean, names?: string[]}} Axis */

const font = '11px system-ui, "Liberation Sans", sans-serif';

/**
 * Returns an axis that covers the values with a little room, and at least a span.
 * @param {number[]} values
 * @param {number} span
 * @returns {Axis}
 */
export function cover(values, span) {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const room = Math.max(0.04 * (high - low), (span - (high - low)) / 2);
  return { from: low - room, to: high + room };
}

/**
 * Returns the whole decades that cover the rates above 0.
 * @param {number[]} rates
 * @returns {Axis}
 */
export function decades(rates) {
  const powers = rates.filter((rate) => rate > 0).map(Math.log10);
  const top = powers.length ? Math.ceil(Math.max(...powers)) : 0;
  return { from: 10 ** Math.floor(Math.min(top - 1, ...powers)), to: 10 ** top, log: true };
}

/**
 * @param {Axis} axis
 * @param {number} most
 * @returns {[number, string][]}
 */
function ticks({ from, to, log, names }, most) {
  if (names?.length) return names.map((name, i) => [i, name]);
  const [low, high] = log ? [Math.log10(from), Math.log10(to)] : [from, to];
  const rough = (high - low) / Math.max(2, most);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(log ? 1 : 0, unit * ([1, 2, 5].find((factor) => factor * unit >= rough) ?? 10));
  /** @type {[number, string][]} */
  const marks = [];
  for (let i = Math.ceil(low / step - 1e-9); i * step <= high + 1e-9 * step && marks.length < 50; i++) {
    const value = Number((i * step).toPrecision(6));
    const plain = value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential() : `${value}`;
    marks.push(log ? [10 ** value, value === 0 ? "1" : `1e${value}`] : [value, plain]);
  }
  return marks;
}

export class Plot {
  /**
   * Clears the canvas and draws the axes. All that follows is cut off at them.
   * @param {HTMLCanvasElement} canvas
   * @param {string} title
   * @param {Axis} x
   * @param {Axis} y
   * @param {boolean} [square]
   */
  constructor(canvas, title, x, y, square = false) {
    const { clientWidth, clientHeight } = canvas;
    [canvas.width, canvas.height] = [clientWidth * devicePixelRatio, clientHeight * devicePixelRatio];
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.axes = { x, y };
    this.left = 40;
    this.top = title ? 18 : 7;
    this.width = Math.max(1, clientWidth - this.left - 10);
    this.height = Math.max(1, clientHeight - this.top - 32);
    if (square) {
      const side = Math.min(this.width, this.height);
      this.left += (this.width - side) / 2;
      this.width = this.height = side;
    }
    this.drawAxes(title);
    this.pen.beginPath();
    this.pen.rect(this.left, this.top, this.width, this.height);
    this.pen.clip();
  }

  /**
   * @param {number} x
   * @param {number} y
   * @returns {[number, number]}
   */
  place(x, y) {
    /** @type {(axis: Axis, value: number) => number} */
    const share = ({ from, to, log }, value) =>
      log ? Math.log(Math.max(value, from / 10) / from) / Math.log(to / from) : (value - from) / (to - from);
    return [this.left + this.width * share(this.axes.x, x), this.top + this.height * (1 - share(this.axes.y, y))];
  }

  /**
   * @param {string} title
   * @returns {void}
   */
  drawAxes(title) {
    const { pen, axes: { x, y } } = this;
    const bottom = this.top + this.height;
    Object.assign(pen, { font, fillStyle: "#5b6573", textAlign: "center", textBaseline: "middle" });
    for (const [value, text] of ticks(x, this.width / 45)) {
      this.line([[value, y.from], [value, y.to]], "#e9ecf1", 1);
      pen.fillText(text, this.place(value, y.from)[0], bottom + 10);
    }
    pen.fillText(x.label ?? "", this.left + this.width / 2, bottom + 24);
    pen.textAlign = "right";
    for (const [value, text] of ticks(y, this.height / 24)) {
      this.line([[x.from, value], [x.to, value]], "#e9ecf1", 1);
      pen.fillText(text, this.left - 5, this.place(x.from, value)[1]);
    }
    Object.assign(pen, { fillStyle: "#1c2430", textAlign: "left", strokeStyle: "#b8c0cc" });
    pen.fillText(title, this.left, 8);
    pen.strokeRect(this.left, this.top, this.width, this.height);
  }

  /**
   * @param {[number, number][]} points
   * @returns {void}
   */
  trace(points) {
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(...this.place(x, y));
  }

  /**
   * @param {[number, number][]} points
   * @param {string} colour
   * @param {number} [width]
   * @returns {void}
   */
  line(points, colour, width = 1.5) {
    this.trace(points);
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    this.pen.stroke();
  }

  /**
   * @param {[number, number][]} corners
   * @param {string} colour
   * @returns {void}
   */
  area(corners, colour) {
    this.trace(corners);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  /**
   * @param {[number, number][]} points
   * @param {string} colour
   * @param {number} radius
   * @returns {void}
   */
  dots(points, colour, radius) {
    this.pen.fillStyle = colour;
    for (const [x, y] of points) {
      this.pen.beginPath();
      this.pen.arc(...this.place(x, y), radius, 0, 2 * Math.PI);
      this.pen.fill();
    }
  }

  /**
   * Lists labels in a left corner: falling curves leave the lower one free, and rising curves the upper.
   * @param {string[]} labels
   * @param {boolean} [rising]
   * @returns {void}
   */
  legend(labels, rising = false) {
    const { pen } = this;
    const top = rising ? this.top + 6 : this.top + this.height - 6 - 14 * labels.length;
    pen.fillStyle = "#ffffffcc";
    pen.fillRect(this.left + 4, top - 2, 26 + Math.max(...labels.map((label) => pen.measureText(label).width)), 14 * labels.length + 4);
    labels.forEach((label, i) => {
      pen.fillStyle = colourOf(i);
      pen.fillRect(this.left + 8, top + 14 * i + 5, 14, 3);
      pen.fillStyle = "#1c2430";
      pen.fillText(label, this.left + 26, top + 14 * i + 7);
    });
  }
}
