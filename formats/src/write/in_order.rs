//! Formats text on all cores, and writes it in order.

use std::io::{self, Write};

use manyworlds_common::parallel;

/// Items that are formatted before any is written, which bounds the memory for their text.
const ITEMS_AT_ONCE: usize = 1 << 18;
const ITEMS_PER_TASK: usize = 1 << 11;

/// `format` appends the text of some consecutive items, given the place of the first.
pub(super) fn write_in_order<T: Sync>(
    out: &mut dyn Write,
    items: &[T],
    format: impl Fn(&mut Vec<u8>, usize, &[T]) -> io::Result<()> + Sync,
) -> io::Result<()> {
    for (wave, items) in items.chunks(ITEMS_AT_ONCE).enumerate() {
        let texts = parallel::map(items.chunks(ITEMS_PER_TASK).enumerate(), |(task, items)| {
            let mut text = Vec::new();
            format(&mut text, wave * ITEMS_AT_ONCE + task * ITEMS_PER_TASK, items).map(|()| text)
        });
        texts.into_iter().try_for_each(|text| out.write_all(&text?))?;
    }
    Ok(())
}
