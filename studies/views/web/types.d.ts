// What studies/views sends to a report or a page.

declare const Plotly: any;

type Pair = number[];
type Pool = [number, number, string][];
type Curves = (index: number) => number[];
type Actions = (design: number) => Node[];

interface Sheet {
  title: string;
  headings: string[];
  rows: string[][];
  note: string;
  words: Record<string, string[]>;
}

interface Shape {
  link: string;
  points: number[];
  stroke: string;
  fill: string | null;
  opacity: number;
  radius: number;
  dashed: boolean;
  text: string;
  z: number[];
}

interface Scene {
  shapes: Shape[];
  poses: [string, ...number[]][];
  bounds: [number, number, number, number];
  title?: string;
}

interface Cycle extends Scene {
  about: [number, number];
  closed: boolean;
  driver: number;
  shaking: number[];
  curves: number[][];
}

interface Column {
  title: string;
  key: string;
  values: (number | null)[];
  own?: number | null;
}

interface Front {
  columns: Column[];
  objectives: number;
}

interface View {
  title: string;
  warnings: string[];
  sheets: Sheet[];
  palette: string[];
  pictures: { title: string; source: string }[];
  pool: Pool;
  charts: { title: string; lines: string[] }[];
  units: Record<string, string>;
  method?: string;
  designs?: { name: string; cycle: Cycle | null; sheets: Sheet[] }[];
  selected?: number;
  baseline?: Cycle | null;
  front?: Front;
  sweep?: { columns: Column[]; varied: number; grid: boolean; rows: number[] };
  gallery?: Scene[];
}
