// What /api/v1/sketch and /api/v1/view take and give.

type Key = (string | number)[];
/** A section of the study, and a name in it. */
type Thing = string[];

interface Spot {
  point?: string;
  at?: Pair;
  on?: string;
}

interface Edit {
  do: string;
  spots?: Spot[];
  kind?: string;
  name?: string;
  key?: Key;
  value?: unknown;
}

interface Problem {
  message: string;
  key?: string | null;
  line?: number | null;
}

interface Sketch {
  points: Record<string, Pair>;
  links: Record<string, string[]>;
  slides: { kind: string; name: string; point: string; angle: number }[];
  units: Record<string, string>;
  angle: number;
}

interface Shown {
  study?: string;
  document: any;
  sketch: Sketch | null;
  motion: (View & { cycle: Cycle; stops?: Pair }) | null;
  error: Problem | null;
  missing: string[];
  words?: Record<string, string>;
  numbers?: Record<string, { value: number; unit: string; words: string }>;
  made?: Thing | null;
  kept?: string[];
  refused?: string | null;
}

interface Metric {
  key: string;
  words: string;
  unit: string;
  value: number | null;
}

interface Analyzed {
  view?: View;
  metrics?: Metric[];
  error?: Problem;
}
