// SPDX-License-Identifier: GPL-2.0
// Draws a list of slabs. Only the rows in view are painted, so its length does not matter.
"use strict";

const COLOURS = { "#": "--live", ".": "--free", c: "--held", q: "--quarantined", x: "--damaged" };
const GAP = 4, VIEW_HEIGHT = 260;

class SlabView {
  // @slabs has a string of states for each slab; a slot is @cell pixels square.
  constructor(box, slabs, cell) {
    Object.assign(this, { box, slabs, cell });
    this.slots = slabs.reduce((most, slab) => Math.max(most, slab.length), 1);
    this.canvas = document.createElement("canvas");
    this.spacer = document.createElement("div");
    this.spacer.append(this.canvas);
    box.append(this.spacer);
    box.addEventListener("scroll", () => this.paint());
  }

  layOut() {
    const room = Math.max(this.cell, this.box.clientWidth);
    // A whole rectangle if there is one that is not too flat.
    const least = Math.ceil(Math.sqrt(this.slots));
    let wanted = least;
    while (this.slots % wanted && wanted <= 2 * least)
      wanted++;
    this.columns = Math.min(this.slots % wanted ? least : wanted, Math.floor(room / this.cell));
    this.width = this.columns * this.cell + GAP;
    this.height = Math.ceil(this.slots / this.columns) * this.cell + GAP;
    this.perRow = Math.max(1, Math.floor((room + GAP) / this.width));
    const total = Math.ceil(this.slabs.length / this.perRow) * this.height;
    const shown = Math.min(total, VIEW_HEIGHT);
    this.spacer.style.height = `${total}px`;
    Object.assign(this.canvas.style, { width: `${room}px`, height: `${shown}px` });
    this.canvas.width = room * devicePixelRatio;
    this.canvas.height = shown * devicePixelRatio;
    this.paint();
  }

  paint() {
    const pen = this.canvas.getContext("2d"), style = getComputedStyle(this.box);
    const colours = Object.fromEntries(Object.entries(COLOURS).map(
      ([state, name]) => [state, style.getPropertyValue(name)]));
    const top = Math.round(this.box.scrollTop), side = this.cell - (this.cell > 3);
    const end = Math.min(this.slabs.length,
                         Math.ceil((top + VIEW_HEIGHT) / this.height) * this.perRow);
    let ink;

    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.box.clientWidth, VIEW_HEIGHT);
    for (let i = Math.floor(top / this.height) * this.perRow; i < end; i++) {
      const x = i % this.perRow * this.width, y = Math.floor(i / this.perRow) * this.height - top;
      const states = this.slabs[i];
      for (let slot = 0; slot < states.length; slot++) {
        if (states[slot] !== ink)
          pen.fillStyle = colours[ink = states[slot]];
        pen.fillRect(x + slot % this.columns * this.cell,
                     y + Math.floor(slot / this.columns) * this.cell, side, side);
      }
    }
  }

  // The slab and slot under a point of the canvas, or null.
  at(x, y) {
    y += Math.round(this.box.scrollTop);
    const across = Math.floor(x / this.width), column = Math.floor(x % this.width / this.cell);
    const slab = Math.floor(y / this.height) * this.perRow + across;
    const slot = Math.floor(y % this.height / this.cell) * this.columns + column;
    const inside = across < this.perRow && column < this.columns && slab in this.slabs;
    return inside && slot >= 0 && slot < this.slabs[slab].length ? { slab, slot } : null;
  }
}
