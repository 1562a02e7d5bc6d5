//! Unpacking a file on one thread while another parses it.
//!
//! The caller's thread unpacks, since the user's stream may not be sent to another.

use std::io::{self, Cursor, Read};
use std::panic::resume_unwind;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use splitlp_kernels::allocator::Watch;

use super::decode::Source;

/// Bytes that go to the parser at a time. A text that is shorter is parsed on the spot.
const BLOCK: usize = 1 << 18;
/// Blocks that may wait for the parser. A bzip2 stream yields up to four at once.
const WAITING: usize = 8;
/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Runs `parse` on the same bytes, and then the same error, that `source` gives.
pub(super) fn overlapped<T: Send>(
    mut source: Source<'_>,
    parse: impl Fn(Source<'_>) -> T + Sync,
) -> T {
    let (sender, receiver) = sync_channel(WAITING);
    let first = Block::read(&mut source);
    let only = |block| Blocks {
        current: block,
        later: sync_channel(0).1,
    };
    if first.is_last {
        return parse(Box::new(only(first)));
    }
    thread::scope(|scope| {
        let (watch, parse) = (Watch::current(), &parse);
        let blocks = Blocks {
            current: Block::default(),
            later: receiver,
        };
        let builder = thread::Builder::new().name("splitlp-parser".into());
        let started = (builder.stack_size(STACK_BYTES))
            .spawn_scoped(scope, move || watch.over(|| parse(Box::new(blocks))));
        let Ok(parser) = started else {
            return parse(Box::new(only(first).chain(source)));
        };
        // Sending fails once the parser has ended, for whatever reason.
        let mut block = first;
        while let (false, Ok(())) = (block.is_last, sender.send(block)) {
            block = Block::read(&mut source);
        }
        drop(sender);
        parser.join().unwrap_or_else(|cause| resume_unwind(cause))
    })
}

/// Some bytes, and the error that follows them, if any.
#[derive(Default)]
struct Block {
    bytes: Cursor<Vec<u8>>,
    error: Option<io::Error>,
    is_last: bool,
}

impl Block {
    fn read(source: &mut Source<'_>) -> Self {
        let mut bytes = Vec::with_capacity(BLOCK);
        let error = source.take(BLOCK as u64).read_to_end(&mut bytes).err();
        Self {
            is_last: bytes.len() < BLOCK || error.is_some(),
            bytes: Cursor::new(bytes),
            error,
        }
    }
}

struct Blocks {
    current: Block,
    later: Receiver<Block>,
}

impl Read for Blocks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.current.bytes.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            self.current.error.take().map_or(Ok(()), Err)?;
            match self.later.recv() {
                Ok(block) => self.current = block,
                Err(_) => return Ok(0),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Failing;

    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("damaged"))
        }
    }

    fn read_all(mut source: Source<'_>) -> (Vec<u8>, Option<String>) {
        let mut bytes = Vec::new();
        let error = source.read_to_end(&mut bytes).err();
        (bytes, error.map(|error| error.to_string()))
    }

    #[test]
    fn every_byte_arrives_and_then_any_error() {
        for length in [0, 10, BLOCK, 12 * BLOCK + 5] {
            let bytes: Vec<u8> = (0..length).map(|k| (k % 251) as u8).collect();
            assert!(overlapped(Box::new(&bytes[..]), read_all) == (bytes.clone(), None));
            let failing = Box::new(bytes.chain(Failing));
            assert!(overlapped(failing, read_all) == (bytes, Some("damaged".into())));
        }
    }

    #[test]
    fn a_parser_that_gives_up_ends_an_endless_source() {
        let first_byte = |mut source: Source<'_>| source.read(&mut [0]).ok();
        assert_eq!(overlapped(Box::new(io::repeat(1)), first_byte), Some(1));
    }
}
