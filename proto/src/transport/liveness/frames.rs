//! Follows the boundaries of HTTP/2 frames in one direction of a connection (RFC 9113, section 4).

const HEADER_BYTES: usize = 9;
/// What a client sends before its first frame.
const PREFACE_BYTES: usize = 24;

const HEADERS: u8 = 0x1;
const PUSH_PROMISE: u8 = 0x5;
const CONTINUATION: u8 = 0x9;
const END_HEADERS: u8 = 0x4;

/// An empty frame of a type that HTTP/2 does not define, and so obliges every peer to ignore.
pub(super) const RECEIPT: [u8; HEADER_BYTES] = [0, 0, 0, 0xf7, 0, 0, 0, 0, 0];

#[derive(Default)]
pub(super) struct Frames {
    header: [u8; HEADER_BYTES],
    header_bytes_seen: usize,
    payload_bytes_left: usize,
    num_headers: u64,
    is_in_header_block: bool,
    has_carried_a_receipt: bool,
}

impl Frames {
    pub(super) fn of_client() -> Self {
        Self { payload_bytes_left: PREFACE_BYTES, ..Self::default() }
    }

    pub(super) fn of_server() -> Self {
        Self::default()
    }

    pub(super) fn advance(&mut self, mut bytes: &[u8]) {
        loop {
            let skipped = self.payload_bytes_left.min(bytes.len());
            self.payload_bytes_left -= skipped;
            let Some((&byte, rest)) = bytes[skipped..].split_first() else { return };
            bytes = rest;
            self.header[self.header_bytes_seen] = byte;
            self.header_bytes_seen += 1;
            if self.header_bytes_seen == HEADER_BYTES {
                self.begin_frame();
            }
        }
    }

    fn begin_frame(&mut self) {
        let [high, middle, low, kind, flags, ..] = self.header;
        self.header_bytes_seen = 0;
        self.payload_bytes_left = u32::from_be_bytes([0, high, middle, low]) as usize;
        self.num_headers += 1;
        self.is_in_header_block =
            matches!(kind, HEADERS | PUSH_PROMISE | CONTINUATION) && flags & END_HEADERS == 0;
        self.has_carried_a_receipt |= self.header == RECEIPT;
    }

    /// Whether the first frame is complete, which ends this side's handshake.
    pub(super) fn has_greeted(&self) -> bool {
        self.num_headers > 1 || (self.num_headers == 1 && self.payload_bytes_left == 0)
    }

    /// Whether a frame may be put in here.
    pub(super) fn is_at_gap(&self) -> bool {
        self.has_greeted()
            && self.header_bytes_seen == 0
            && self.payload_bytes_left == 0
            && !self.is_in_header_block
    }

    pub(super) fn has_carried_a_receipt(&self) -> bool {
        self.has_carried_a_receipt
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(kind: u8, flags: u8, payload: &[u8]) -> Vec<u8> {
        [&(payload.len() as u32).to_be_bytes()[1..], &[kind, flags, 0, 0, 0, 1], payload].concat()
    }

    #[test]
    fn gaps_lie_between_frames_however_the_bytes_are_cut() {
        let (data, settings) = (0x0, 0x4);
        let parts_and_gaps = [
            (vec![b'P'; PREFACE_BYTES], false),
            (frame(settings, 0, &[0; 6]), true),
            (frame(HEADERS, 0, &[1; 20]), false),
            (frame(CONTINUATION, END_HEADERS, &[1; 300]), true),
            (frame(data, 0, &RECEIPT.repeat(8000)), true),
            (frame(data, 0, &[]), true),
        ];
        for piece_bytes in [1, 2, 7, 1000, usize::MAX] {
            let mut frames = Frames::of_client();
            for (part, ends_at_gap) in &parts_and_gaps {
                let mut pieces = part.chunks(piece_bytes).peekable();
                while let Some(piece) = pieces.next() {
                    frames.advance(piece);
                    assert_eq!(frames.is_at_gap(), *ends_at_gap && pieces.peek().is_none());
                }
            }
            assert!(!frames.has_carried_a_receipt());
            RECEIPT.chunks(piece_bytes).for_each(|piece| frames.advance(piece));
            assert!(frames.has_carried_a_receipt());
        }
    }
}
