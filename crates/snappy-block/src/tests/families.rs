//! Seeded families of data on which a search can miss matches. The benchmarks use this file too.

use fastrand::Rng;

/// An input of 32 KiB or more, with its description. Most are several stretches of different kinds,
/// and a kind may come back later.
pub(super) fn generate(seed: u64) -> (String, Vec<u8>) {
    let rng = &mut Rng::with_seed(seed);
    let len = [65_536, 65_536, between(rng, 32_768, 80_000)][below(rng, 3)];
    stretches(rng, len)
}

/// [`generate`] for any length.
pub(super) fn stretches(rng: &mut Rng, len: usize) -> (String, Vec<u8>) {
    let count = [1, 1, 2, 2, 3, 5][below(rng, 6)];
    let mut kinds: Vec<_> = (0..count).map(|_| Kind::random(rng, 0)).collect();
    let longest = between(rng, 300, 40_000);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let end = bytes.len() + between(rng, longest / 8, longest);
        let kind = &mut kinds[below(rng, count)];
        while bytes.len() < end {
            kind.append_piece(rng, &mut bytes);
        }
    }
    bytes.truncate(len);
    (format!("stretches of up to {longest}: {kinds:?}"), bytes)
}

/// Inputs on which a search by anchors, or one that gives up on noise, has done badly.
pub(super) fn known_patterns() -> Vec<(String, Vec<u8>)> {
    let rng = &mut Rng::with_seed(1);
    let runs = |(width, least, most)| Kind::Runs {
        of: Box::new(Kind::Letters { alphabet: 256, len: Lengths(width, width) }),
        times: Lengths(least, most),
    };
    let runs = [(1, 7, 7), (1, 11, 11), (1, 63, 63), (1, 8, 16), (1, 1, 40), (3, 1, 7)].map(runs);
    let chosen = [(300, 4), (256, 5), (256, 6), (100, 7), (4, 3000), (1, 8000), (1, 20_000)];
    let short = [200, 400, 800, 1600].map(|count| (4..=8).map(move |len| (count, len)));
    let values: Vec<_> = (chosen.into_iter().chain(short.into_iter().flatten()))
        .map(|(count, len)| Kind::Values(Values::random(rng, count, Lengths(len, len), 256)))
        .collect();
    let others = [
        Kind::Values(Values::random(rng, 1, Lengths(13_000, 13_000), 4)),
        Kind::Values(Values::random(rng, 12, Lengths(64, 64), 4)),
        Kind::Values(Values::random(rng, 4, Lengths(8197, 8197), 26)),
        Kind::Runs {
            of: Box::new(Kind::Column { format: Format::F32, step: 300, last: None }),
            times: Lengths(16, 16),
        },
        Kind::Letters { alphabet: 4, len: Lengths(1, 1) },
        Kind::Column { format: Format::Decimal, step: 1000, last: None },
        Kind::Column { format: Format::Decimal, step: 1, last: Some(0) },
        Kind::Column { format: Format::F32, step: 300, last: None },
        Kind::Column { format: Format::F64, step: 3000, last: None },
        Kind::Records(vec![
            Kind::Letters { alphabet: 256, len: Lengths(100, 600) },
            Kind::Runs {
                of: Box::new(Kind::Letters { alphabet: 256, len: Lengths(5, 8) }),
                times: Lengths(10, 30),
            },
        ]),
    ];
    let write = |mut kind: Kind| {
        let mut bytes = Vec::new();
        while bytes.len() < 1 << 17 {
            kind.append_piece(rng, &mut bytes);
        }
        (format!("{kind:?}"), bytes)
    };
    runs.into_iter().chain(values).chain(others).map(write).collect()
}

#[derive(Debug)]
enum Kind {
    Zeros,
    /// Random letters of an alphabet of this size.
    Letters {
        alphabet: usize,
        len: Lengths,
    },
    /// Values drawn from a list.
    Values(Values),
    /// A value, several times over.
    Runs {
        of: Box<Kind>,
        times: Lengths,
    },
    /// Numbers that rise by up to `step`, or are drawn from below it.
    Column {
        format: Format,
        step: usize,
        last: Option<usize>,
    },
    /// A piece of each field in turn.
    Records(Vec<Kind>),
    /// Copies of earlier bytes, from up to `reach` back.
    Copies {
        len: Lengths,
        reach: usize,
    },
}

#[derive(Clone, Copy, Debug)]
enum Format {
    LittleEndian(usize),
    BigEndian(usize),
    F32,
    F64,
    Decimal,
    Hexadecimal,
}

impl Kind {
    /// At a `depth` over zero, it is a field or the value of a run.
    fn random(rng: &mut Rng, depth: usize) -> Self {
        let longest = if depth == 0 { [8, 12, 64, 30_000] } else { [4, 8, 16, 100] }[below(rng, 4)];
        match below(rng, if depth < 2 { 12 } else { 7 }) {
            0 if depth == 0 => Self::Zeros,
            0 | 1 => {
                Self::Letters { alphabet: alphabet(rng), len: Lengths::random(rng, 1, longest) }
            }
            2..=4 => {
                let shortest = if depth == 0 { (longest / 100).max(3) } else { 1 };
                let (len, alphabet) = (Lengths::random(rng, shortest, longest), alphabet(rng));
                let count = between(rng, 1, (40_000 / len.1).min(5000));
                Self::Values(Values::random(rng, count, len, alphabet))
            }
            5 | 6 => {
                use Format::*;
                let width = [2, 3, 4, 4, 6, 8, 8][below(rng, 7)];
                let formats =
                    [LittleEndian(width), BigEndian(width), F32, F64, Decimal, Hexadecimal];
                let (step, start) = (between(rng, 1, 100_000), between(rng, 1, 1 << 30));
                Self::Column {
                    format: formats[below(rng, 6)],
                    step,
                    last: rng.bool().then_some(start),
                }
            }
            7 => {
                let of = Self::Letters { alphabet: alphabet(rng), len: Lengths(1, 1) };
                Self::Runs { of: Box::new(of), times: Lengths::random(rng, 3, 300) }
            }
            8 => Self::Runs {
                of: Box::new(Self::random(rng, 2)),
                times: Lengths::random(rng, 2, 40),
            },
            9 => Self::Copies {
                len: Lengths::random(rng, 4, longest),
                reach: between(rng, 16, 65_000),
            },
            _ => Self::Records(
                (0..between(rng, 2, 8)).map(|_| Self::random(rng, depth + 1)).collect(),
            ),
        }
    }

    fn append_piece(&mut self, rng: &mut Rng, bytes: &mut Vec<u8>) {
        match self {
            Self::Zeros => bytes.extend([0; 50]),
            Self::Letters { alphabet, len } => {
                bytes.extend((0..len.draw(rng)).map(|_| letter(rng, *alphabet)))
            }
            Self::Values(Values { list, .. }) => bytes.extend(&list[below(rng, list.len())]),
            Self::Runs { of, times } => {
                let start = bytes.len();
                of.append_piece(rng, bytes);
                let piece = start..bytes.len();
                (1..times.draw(rng)).for_each(|_| bytes.extend_from_within(piece.clone()));
            }
            Self::Column { format, step, last } => {
                let number = (last.unwrap_or(0) + 1 + below(rng, *step)) % (1 << 31);
                *last = last.map(|_| number);
                let number = number as u64;
                match *format {
                    Format::LittleEndian(width) => bytes.extend(&number.to_le_bytes()[..width]),
                    Format::BigEndian(width) => bytes.extend(&number.to_be_bytes()[8 - width..]),
                    Format::F32 => bytes.extend((number as f32 / 10.0).to_le_bytes()),
                    Format::F64 => bytes.extend((number as f64 / 100.0).to_le_bytes()),
                    Format::Decimal => bytes.extend(format!("{number}\n").bytes()),
                    Format::Hexadecimal => bytes.extend(format!("0x{number:04x}, ").bytes()),
                }
            }
            Self::Records(fields) => {
                fields.iter_mut().for_each(|field| field.append_piece(rng, bytes))
            }
            Self::Copies { reach, .. } if bytes.len() < (*reach).min(2000) => {
                bytes.push(rng.u8(..))
            }
            Self::Copies { len, reach } => {
                let back = 1 + below(rng, bytes.len().min(*reach));
                (0..len.draw(rng)).for_each(|_| bytes.push(bytes[bytes.len() - back]));
            }
        }
    }
}

struct Values {
    len: Lengths,
    alphabet: usize,
    list: Vec<Vec<u8>>,
}

impl Values {
    fn random(rng: &mut Rng, count: usize, len: Lengths, alphabet: usize) -> Self {
        let value = |_| (0..len.draw(rng)).map(|_| letter(rng, alphabet)).collect();
        Self { len, alphabet, list: (0..count).map(value).collect() }
    }
}

impl std::fmt::Debug for Values {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} of {:?} from {} letters", self.list.len(), self.len, self.alphabet)
    }
}

/// The least and the most.
#[derive(Clone, Copy, Debug)]
struct Lengths(usize, usize);

impl Lengths {
    /// Half are a single length.
    fn random(rng: &mut Rng, least: usize, most: usize) -> Self {
        let most = between(rng, least, most);
        Self(if rng.bool() { most } else { between(rng, least, most) }, most)
    }

    fn draw(self, rng: &mut Rng) -> usize {
        self.0 + below(rng, self.1 - self.0 + 1)
    }
}

fn alphabet(rng: &mut Rng) -> usize {
    [2, 4, 10, 16, 26, 64, 256, 256, 256, 256][below(rng, 10)]
}

fn letter(rng: &mut Rng, alphabet: usize) -> u8 {
    b'0'.wrapping_add(below(rng, alphabet) as u8)
}

/// No draw depends on the width of a pointer.
fn below(rng: &mut Rng, end: usize) -> usize {
    rng.u32(..end as u32) as usize
}

/// Each power of two in the range is about as likely.
fn between(rng: &mut Rng, least: usize, most: usize) -> usize {
    let scale = least.ilog2() as usize + below(rng, (most.ilog2() - least.ilog2() + 1) as usize);
    let (least, most) = (least.max(1 << scale), most.min((1 << scale) - 1 + (1 << scale)));
    least + below(rng, most - least + 1)
}
