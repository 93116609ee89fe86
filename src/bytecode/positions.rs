//! The location table, `co_linetable`. Its format is the same in every supported version.

/// The source that an instruction came from. Columns count UTF-8 bytes from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub line: Option<u32>,
    pub end_line: Option<u32>,
    pub column: Option<u32>,
    pub end_column: Option<u32>,
}

/// The position of each code unit. A table that is cut short gives those that it has.
pub fn positions(table: &[u8], first_line: u32) -> Vec<Position> {
    let mut decoder = Decoder { bytes: table.iter(), line: i64::from(first_line) };
    let mut found = Vec::with_capacity(table.len());
    while let Some((position, units)) = decoder.entry() {
        found.extend(std::iter::repeat_n(position, units));
    }
    found
}

struct Decoder<'a> {
    bytes: std::slice::Iter<'a, u8>,
    line: i64,
}

impl Decoder<'_> {
    fn byte(&mut self) -> Option<u32> {
        self.bytes.next().map(|byte| u32::from(*byte))
    }

    /// Six bits a byte, least significant first, with 64 added to all but the last.
    fn number(&mut self) -> Option<u32> {
        let mut number = 0;
        for shift in (0..32).step_by(6) {
            let byte = self.byte()?;
            number |= (byte & 63) << shift;
            if byte & 64 == 0 {
                return Some(number);
            }
        }
        None
    }

    fn signed(&mut self) -> Option<i64> {
        self.number().map(|number| i64::from(number >> 1) * if number & 1 == 0 { 1 } else { -1 })
    }

    fn entry(&mut self) -> Option<(Position, usize)> {
        let head = self.byte()?;
        let (form, units) = (head >> 3 & 15, (head & 7) as usize + 1);
        let (advance, more_lines, column, end_column) = match form {
            15 => return Some((Position::default(), units)),
            14 => {
                (self.signed()?, self.number()?, self.number()?.checked_sub(1), self.number()?.checked_sub(1))
            }
            13 => (self.signed()?, 0, None, None),
            10..=12 => (i64::from(form - 10), 0, Some(self.byte()?), Some(self.byte()?)),
            _ => {
                let packed = self.byte()?;
                let column = form * 8 + (packed >> 4 & 7);
                (0, 0, Some(column), Some(column + (packed & 15)))
            }
        };
        self.line += advance;
        let line = u32::try_from(self.line).ok();
        let end_line = line.and_then(|line| line.checked_add(more_lines));
        Some((Position { line, end_line, column, end_column }, units))
    }
}

/// A table that gives each code unit a line and no columns.
pub fn line_table(lines: impl Iterator<Item = Option<u32>>, first_line: u32) -> Vec<u8> {
    let (mut table, mut latest) = (Vec::new(), i64::from(first_line));
    for line in lines {
        table.push(0x80 | if line.is_some() { 13 << 3 } else { 15 << 3 });
        if let Some(line) = line.map(i64::from) {
            let advance = line - std::mem::replace(&mut latest, line);
            let mut number = advance.unsigned_abs() << 1 | u64::from(advance < 0);
            while number >= 64 {
                table.push(64 | number as u8 & 63);
                number >>= 6;
            }
            table.push(number as u8);
        }
    }
    table
}
