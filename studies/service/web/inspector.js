// The fields of the thing that is chosen; or with none, those of the whole study.

import { button, field, group, input, labelled, menu, note, parsed, patch, row, tick, varying } from "./forms.js";
import { byId, element, short } from "./parts.js";
import { pictureFields } from "./picture.js";
import { apart } from "./skeleton.js";
import { inventingFields } from "./starts.js";
import { edit, on, preview, select, set, state, valueAt } from "./store.js";
import { tableButton } from "./tables.js";

const TITLES = {
  points: "Point",
  links: "Link",
  sliders: "Slider",
  slots: "Slot",
  cylinders: "Cylinder",
  loads: "Load",
};
const MATERIALS = ["steel", "steel-s355", "42crmo4", "stainless", "aluminium"];
const MOST_LENGTHS = 6;

const titleOf = (kind, name) => `${TITLES[kind]} ${kind === "loads" ? Number(name) + 1 : name}`;
const same = (/** @type {string[]} */ names) => names.map((name) => [name, name]);
const lengthUnit = () => state.shown.sketch.units.length;

function choice(/** @type {string} */ label, /** @type {Key} */ key, /** @type {string[]} */ names, usual = "") {
  const value = valueAt(key) ?? usual;
  return labelled(
    label,
    menu(label, same([...new Set([...names, value])]), value, (name) => set(key, name || null)),
  );
}

const material = (/** @type {Key} */ key) =>
  valueAt([...key, "density"]) === undefined
    ? choice("Material", [...key, "material"], [...MATERIALS, ...Object.keys(valueAt(["materials"]) ?? {})])
    : field("Density", [...key, "density"], "density");

function pointFields(/** @type {string} */ name) {
  const { points, links } = state.shown.sketch;
  const axis = (label, index) => {
    const moveTo = (text) =>
      typeof parsed(text) === "number"
        ? edit({ do: "move", name, spots: [{ at: points[name].with(index, Number(text)) }] })
        : set(["points", name, index], parsed(text) ?? 0);
    const raw = valueAt(["points", name, index]);
    return labelled(
      label,
      input(label, typeof raw === "string" ? raw : short(points[name][index], 7), moveTo),
      lengthUnit(),
      ...varying(label, ["points", name, index]),
    );
  };
  const owners = Object.keys(links).filter((link) => links[link].includes(name));
  const pin =
    owners.length > 1
      ? [
          valueAt(["pins", name, "part"])
            ? partField(["pins", name, "part"])
            : field("Pin's radius", ["pins", name, "radius"], "length"),
          field("Friction", ["pins", name, "friction"], "ratio"),
        ]
      : [];
  return [axis("x", 0), axis("y", 1), ...pin, note(`On ${owners.join(", ")}.`)];
}

function partField(/** @type {Key} */ key) {
  return labelled(
    "Bought part",
    input("Bought part", valueAt(key), (text) => set(key, text.trim() || null)),
  );
}

function lengthFields(/** @type {string} */ link) {
  const { points, links } = state.shown.sketch;
  const own = links[link].filter((point) => points[point]);
  const pairs = own.flatMap((first, index) => own.slice(index + 1).map((second) => [first, second]));
  return pairs.slice(0, MOST_LENGTHS).map(([first, second]) => {
    const [label, spots] = [`${first} to ${second}`, [{ point: first }, { point: second }]];
    const control = input(label, short(apart(points[first], points[second]), 5), (text) =>
      edit({ do: "length", spots, value: parsed(text) }),
    );
    const drawn = second === own[1] ? ["length"] : ["distances", first, second];
    const key = Array.isArray(valueAt(["links", link, "points"])) ? drawn : ["points", second, 0];
    return labelled(label, control, lengthUnit(), ...varying(label, ["links", link, ...key]));
  });
}

function offsetField(/** @type {Key} */ key) {
  const known = state.shown.numbers?.[key.join(".")];
  if (!known) return [];
  const control = input("Offset", short(known.value, 5), (text) => set(key, parsed(text)));
  return [labelled("Offset", control, lengthUnit(), ...varying("Offset", key))];
}

function massFields(/** @type {string} */ link) {
  const [key, given] = [["links", link], valueAt(["links", link])];
  const form = ["plate", "bar", "mass_properties"].find((each) => given[each]) ?? "mass";
  const change = (next) => {
    const cleared = ["plate", "bar", "mass", "centre", "center", "inertia", "mass_properties", "cad_axes"].map(
      (each) => ({ do: "set", key: [...key, each], value: null }),
    );
    const shape = given.plate ?? given.bar ?? { width: "16 mm", thickness: "6 mm", material: "steel" };
    edit(...cleared, { do: "set", key: [...key, next], value: next === "mass" ? 0 : shape });
  };
  const forms = [
    ["plate", "A plate"],
    ["bar", "A bar"],
    ["mass", "Given numbers"],
    ...(form === "mass_properties" ? [[form, "Pasted from CAD"]] : []),
  ];
  const chooser = labelled("Mass from", menu("Mass from", forms, form, change));
  if (form === "mass_properties") return [chooser];
  if (form !== "mass")
    return [
      chooser,
      field("Width", [...key, form, "width"], "length"),
      field("Thickness", [...key, form, "thickness"], "length"),
      material([...key, form]),
    ];
  const spelling = given.center ? "center" : "centre";
  const first = Array.isArray(given.points) ? state.shown.sketch.points[given.points[0]] : [0, 0];
  const centre = Array.isArray(given[spelling])
    ? ["x", "y"].map((axis, index) => field(`Centre, ${axis}`, [...key, spelling, index], "length"))
    : [
        button(given[spelling] ? `Move the centre from ${given[spelling]}` : "Give its centre", () =>
          set([...key, spelling], first),
        ),
      ];
  return [
    chooser,
    field("Mass", [...key, "mass"], "mass"),
    field("Inertia", [...key, "inertia"], "inertia"),
    ...centre,
  ];
}

function counterweightFields(/** @type {string} */ link) {
  const key = ["counterweights", link];
  const discs = valueAt(["links", link, "discs"])?.length ? [note("It carries a disc already; see the text.")] : [];
  if (!valueAt(key))
    return [...discs, button("Add a counterweight", () => edit({ do: "counterweight", kind: "links", name: link }))];
  const plate = valueAt([...key, "one_piece"])
    ? []
    : [field("Disc's thickness", [...key, "thickness"], "length"), material(key)];
  const fields = [
    choice("About", [...key, "about"], state.shown.sketch.links[link]),
    field("Reach", [...key, "reach"], "length"),
    ...plate,
  ];
  return [
    group(
      "A counterweight, for the search to size",
      ...fields,
      button("Remove the counterweight", () => set(key, null)),
    ),
  ];
}

function driverFields(/** @type {Key} */ key) {
  const driver = valueAt(key);
  const [place, rate] = driver.link ? ["angle", "angular_velocity"] : ["length", "velocity"];
  if (driver.table) return [field("Motion", [...key, "table"], place, [tableButton([...key, "table"])])];
  const pace =
    driver.duration === undefined
      ? field("Speed", [...key, "speed"], rate)
      : field("Duration", [...key, "duration"], "time");
  const end =
    driver.travel === undefined ? field("End", [...key, "end"], place) : field("Travel", [...key, "travel"], place);
  return [pace, field("Start", [...key, "start"], place), end];
}

function drivers() {
  const given = valueAt(["driver"]);
  return Array.isArray(given) ? given.map((_, index) => ["driver", index]) : given ? [["driver"]] : [];
}

function driving(/** @type {string} */ kind, /** @type {string} */ name) {
  const key = drivers().find((each) => valueAt([...each, kind.slice(0, -1)]) === name);
  const buttons = [
    ...(key ? [] : [button("Make it the driver", () => edit({ do: "drive", kind, name }))]),
    button("Add a load", () => edit({ do: "load", kind, name })),
  ];
  return [...(key ? [group("It drives", ...driverFields(key))] : []), row(...buttons)];
}

function loadFields(/** @type {number} */ index) {
  const [key, load] = [["loads", index], valueAt(["loads", index])];
  const amounts = {
    force: "force",
    torque: "torque",
    resist: load.link ? "torque" : "force",
    thrust: "force",
    pressure: "pressure",
  };
  const others = {
    angle: "angle",
    bore: "length",
    stiffness: load.link ? "torsion_stiffness" : "stiffness",
    free_length: "length",
    free_angle: "angle",
    damping: load.link ? "torsion_damping" : "damping",
  };
  const label = (name) => (name === "resist" ? "Resistance" : name[0].toUpperCase() + name.slice(1).replace("_", " "));
  const fields = Object.entries({ ...amounts, ...others })
    .filter(([name]) => name in load)
    .flatMap(([name, kind]) =>
      Array.isArray(load[name])
        ? ["x", "y"].map((axis, part) => field(`${label(name)}, ${axis}`, [...key, name, part], kind))
        : [field(label(name), [...key, name], kind, name in amounts ? [tableButton([...key, name])] : [])],
    );
  const stroke = "resist" in load ? [choice("On the stroke", [...key, "stroke"], ["forward", "return"], "both")] : [];
  const where =
    load.between?.join(" and ") ??
    [load.point, load.link ?? load.slider ?? load.slot ?? load.cylinder].filter(Boolean).join(" of ");
  return [note(`At ${where}.`), ...fields, ...stroke];
}

function fieldsOf(/** @type {string} */ kind, /** @type {string} */ name) {
  if (kind === "points") return pointFields(name);
  if (kind === "loads") return loadFields(Number(name));
  if (kind === "links")
    return [...lengthFields(name), ...massFields(name), ...driving(kind, name), ...counterweightFields(name)];
  const sizes =
    kind === "cylinders"
      ? [field("Bore", [kind, name, "bore"], "length"), field("Rod's diameter", [kind, name, "rod_diameter"], "length")]
      : [field("Direction", [kind, name, "angle"], "angle"), ...offsetField([kind, name, "offset"])];
  const block = valueAt([kind, name, "block"]);
  const ofBlock = block ? [field("Block's length", [kind, name, "length"], "length"), ...massFields(block)] : [];
  return [...sizes, field("Friction", [kind, name, "friction"], "ratio"), ...ofBlock, ...driving(kind, name)];
}

function parameterFields() {
  return Object.entries(valueAt(["parameters"]) ?? {}).flatMap(([name, raw]) => {
    const [key, given, known] = [["parameters", name], valueAt(["variables", name]), state.shown.numbers?.[name]];
    const made = field(name, key, "");
    if (typeof raw !== "number" || !known) return [made];
    made.querySelector(".unit").replaceChildren(known.unit);
    const [min, max] =
      Array.isArray(given) && given.every(Number.isFinite)
        ? given
        : [raw - (Math.abs(raw) || 20) / 2, raw + (Math.abs(raw) || 20) / 2];
    const change = ({ target }) => ({ do: "set", key, value: Number(short(target.valueAsNumber)) });
    const handlers = { oninput: (event) => preview(change(event)), onchange: (event) => edit(change(event)) };
    return [
      made,
      element("input", {
        type: "range",
        name,
        ariaLabel: `Slide ${name}`,
        min,
        max,
        step: "any",
        value: String(raw),
        ...handlers,
      }),
    ];
  });
}

function everything() {
  const { sketch } = state.shown;
  const names = (kind) =>
    Object.keys(kind === "points" ? sketch.points : (valueAt([kind]) ?? {})).filter(
      (name) => kind !== "links" || name !== "ground",
    );
  return Object.keys(TITLES).flatMap((kind) =>
    names(kind).map((name) => button(titleOf(kind, name), () => select([kind, name]), { className: "chip" })),
  );
}

function wholeFields() {
  if (!state.shown.document) return [note("The text cannot be read. Mend it in the Text tab, or undo.")];
  const control = input("Name", valueAt(["name"]) ?? "", (text) => set(["name"], text || null));
  const name = element("div", { className: "field long" }, element("span", { className: "label" }, "Name"), control);
  const groups = [group("The study", name)];
  if (state.shown.sketch) {
    groups[0].append(tick("Gravity, downward", valueAt(["gravity"]), (is) => set(["gravity"], is ? [0, -9.81] : null)));
    groups.push(
      ...drivers().map((key) =>
        group(
          `The driver: ${["link", "slider", "slot", "cylinder"].map((seat) => valueAt([...key, seat])).find(Boolean)}`,
          ...driverFields(key),
        ),
      ),
      group(
        "It must last",
        field("Life", ["duty", "life"], "time"),
        field("Safety factor", ["duty", "safety"], "ratio"),
      ),
    );
  } else groups[0].append(note("The rest of this study is edited in the Text tab."));
  if (valueAt(["parameters"])) groups.push(group("Parameters", ...parameterFields()));
  if (state.shown.sketch && everything().length) groups.push(group("Choose a thing", row(...everything())));
  return groups;
}

function draw() {
  const [kind, name] = (state.shown.sketch && state.selection) || [];
  const buttons = row(
    button("Delete", () => edit({ do: "delete", kind, name })),
    button("Back to the study", () => select(null)),
  );
  const own = kind ? [group(titleOf(kind, name), ...fieldsOf(kind, name), buttons)] : wholeFields();
  patch(byId("fields"), [...inventingFields(), ...pictureFields(), ...own]);
}

export function setUpInspector() {
  on(["shown", "selection", "curve"], draw);
}
