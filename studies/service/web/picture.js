// A picture under the sheet, to trace over. It stays in this browser.

import { button, group, input, labelled, tick } from "./forms.js";
import { byId, short } from "./parts.js";
import { recall, remember, state, tell } from "./store.js";
import { viewport } from "./viewport.js";

const MOST_PIXELS = 1600;
/** @type {{ centre: Pair, width: number, shape: number } | null} */
let placing = recall("placing");

export const picture = {
  isLoose: false,
  shift(/** @type {Pair} */ [x, y]) {
    put({ ...placing, centre: [placing.centre[0] + x / viewport.scale, placing.centre[1] - y / viewport.scale] });
  },
};

function put(/** @type {typeof placing} */ next) {
  placing = next;
  remember("placing", placing);
  draw();
}

function draw() {
  byId("picture").toggleAttribute("hidden", !placing);
  if (!placing) return;
  const [x, y] = viewport.toScreen(placing.centre[0], placing.centre[1]);
  const [width, height] = [1, placing.shape].map((share) => share * placing.width * viewport.scale);
  for (const [name, value] of Object.entries({ x: x - width / 2, y: y - height / 2, width, height }))
    byId("picture").setAttribute(name, value);
}

// It is made smaller, so that the browser can keep it over a reload.
export async function openPicture(/** @type {File} */ file) {
  const image = await createImageBitmap(file).catch(() =>
    Promise.reject({ message: `${file.name} is no picture that this browser reads. Give a PNG or a JPEG.` }),
  );
  const [canvas, scale] = [
    document.createElement("canvas"),
    Math.min(1, MOST_PIXELS / Math.max(image.width, image.height)),
  ];
  Object.assign(canvas, { width: image.width * scale, height: image.height * scale });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  const [source, shape] = [canvas.toDataURL("image/webp", 0.8), image.height / image.width];
  byId("picture").setAttribute("href", source);
  remember("picture", source);
  put({
    centre: viewport.centre,
    width: (0.8 * Math.min(viewport.size[0], viewport.size[1] / shape)) / viewport.scale,
    shape,
  });
  tell("selection");
}

function removePicture() {
  picture.isLoose = false;
  remember("picture", null);
  put(null);
  tell("selection");
}

export function pictureFields() {
  if (!placing) return [];
  const width = input(
    "Picture's width",
    short(placing.width),
    (text) => Number(text) > 0 && put({ ...placing, width: Number(text) }),
  );
  const loose = tick("Dragging moves the picture", picture.isLoose, (on) => (picture.isLoose = on));
  return [
    group(
      "The picture",
      labelled("Width", width, state.shown.sketch?.units.length),
      loose,
      button("Remove the picture", removePicture),
    ),
  ];
}

export function setUpPicture() {
  if (placing && recall("picture")) byId("picture").setAttribute("href", recall("picture"));
  viewport.addEventListener("change", draw);
}
