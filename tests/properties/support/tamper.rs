//! Takes a trace apart as `docs/format.md` describes it, and puts it together with checksums that hold.

const SIGNATURE: usize = 12;
const HEADER: usize = 48;

#[derive(Clone)]
pub struct Section {
    pub kind: [u8; 4],
    /// Steps, events since the last step, the newest identity, and the time.
    pub totals: Vec<u8>,
    /// A chunk's decompressed columns, or else the whole body.
    pub parts: Vec<Vec<u8>>,
}

pub fn split(file: &[u8]) -> Vec<Section> {
    let (mut sections, mut rest) = (Vec::new(), &file[SIGNATURE..]);
    while let Some((header, after)) = rest.split_first_chunk::<HEADER>() {
        let mut body;
        (body, rest) = after.split_at(u64::from_le_bytes(header[4..12].try_into().unwrap()) as usize);
        let (kind, mut parts) = (header[..4].try_into().unwrap(), Vec::new());
        while &kind == b"CHNK" && !body.is_empty() {
            let (number, after) = body.split_at(body.iter().position(|byte| *byte < 0x80).unwrap() + 1);
            let frame;
            (frame, body) =
                after.split_at(number.iter().rfold(0, |n, byte| n << 7 | usize::from(byte & 0x7F)));
            parts.push(if frame.is_empty() { Vec::new() } else { zstd::decode_all(frame).unwrap() });
        }
        if parts.is_empty() {
            parts.push(body.to_vec());
        }
        sections.push(Section { kind, totals: header[16..44].to_vec(), parts });
    }
    sections
}

pub fn join(sections: &[Section]) -> Vec<u8> {
    let mut file = b"\x89UNSTEP\n\x01\0\0\0".to_vec();
    let mut compressor = zstd::bulk::Compressor::new(1).unwrap();
    for section in sections {
        let body = match &section.parts[..] {
            [body] => body.clone(),
            columns => {
                columns.iter().flat_map(|column| counted(&compressor.compress(column).unwrap())).collect()
            }
        };
        let (length, checksum) = ((body.len() as u64).to_le_bytes(), crc32fast::hash(&body).to_le_bytes());
        let header = [&section.kind[..], &length, &checksum, &section.totals].concat();
        file.extend([&header[..], &crc32fast::hash(&header).to_le_bytes(), &body].concat());
    }
    file
}

/// The bytes after their number.
pub fn counted(bytes: &[u8]) -> Vec<u8> {
    [&number(bytes.len() as u64)[..], bytes].concat()
}

pub fn number(number: u64) -> Vec<u8> {
    match number {
        ..0x80 => vec![number as u8],
        _ => [vec![number as u8 | 0x80], self::number(number >> 7)].concat(),
    }
}

/// Makes the edits that a script spells, in five bytes each.
pub fn edit(sections: &mut Vec<Section>, script: &[u8]) {
    for &[section, how, low, high, byte] in script.as_chunks().0 {
        let count = sections.len();
        let Section { totals, parts, .. } = &mut sections[usize::from(section) % count];
        let bytes = parts.get_mut(usize::from(how & 7)).unwrap_or(totals);
        let at = usize::from(u16::from_le_bytes([low, high])) % bytes.len().max(1);
        let resizable = bytes.len() != 28;
        match how >> 3 {
            0 if count > 1 => drop(sections.remove(usize::from(section) % count)),
            1 => sections.swap(usize::from(section) % count, usize::from(byte) % count),
            2..6 if resizable => bytes.insert(at, byte),
            _ if bytes.is_empty() => {}
            6..10 if resizable => drop(bytes.remove(at)),
            10..20 => bytes[at] = bytes[at].wrapping_add(byte % 5).wrapping_sub(2),
            _ => bytes[at] = byte,
        }
    }
}
