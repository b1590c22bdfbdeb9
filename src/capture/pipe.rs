//! Input that may block for ever, read so that a request to stop is heard and loses nothing.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// The longest wait between two looks at whether to stop.
pub(super) const PATIENCE: Duration = Duration::from_millis(200);

/// Waits for input, and says whether there is any, or an end or error to read.
pub(super) fn wait_for<'f>(inputs: impl IntoIterator<Item = BorrowedFd<'f>>, timeout: Duration) -> bool {
    let mut inputs: Vec<_> =
        inputs.into_iter().map(|input| PollFd::from_borrowed_fd(input, PollFlags::IN)).collect();
    poll(&mut inputs, Timespec::try_from(timeout).ok().as_ref()).is_ok_and(|ready| ready > 0)
}

#[derive(Clone)]
pub(super) struct Pipe {
    file: Arc<File>,
    stop_flag: Arc<AtomicBool>,
    /// After a stop, how much is left of what had arrived by then.
    left: Option<u64>,
    /// Why the thread that writes it has given up, if one does.
    failure: Arc<Mutex<Option<io::Error>>>,
}

impl Pipe {
    pub fn new(file: Arc<File>, stop_flag: Arc<AtomicBool>) -> Self {
        Self { file, stop_flag, left: None, failure: Arc::default() }
    }

    /// What `input` gives, which cannot say itself whether a read would block. It must end by itself on a stop.
    pub fn fed_by(mut input: impl Read + Send + 'static) -> io::Result<Self> {
        let (reader, mut writer) = io::pipe()?;
        let pipe = Self::new(Arc::new(OwnedFd::from(reader).into()), Arc::default());
        let failure = Arc::clone(&pipe.failure);
        std::thread::spawn(move || *failure.lock() = io::copy(&mut input, &mut writer).err());
        Ok(pipe)
    }

    pub fn is_stopped(&self) -> bool {
        self.stop_flag.load(Ordering::Relaxed)
    }

    /// Whether a read would return at once.
    pub fn is_ready(&self, is_patient: bool) -> bool {
        self.is_stopped() || wait_for([self.file.as_fd()], if is_patient { PATIENCE } else { Duration::ZERO })
    }
}

impl Read for Pipe {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !self.is_ready(true) {}
        if !self.is_stopped() {
            return match self.file.read(out)? {
                0 => self.failure.lock().take().map_or(Ok(0), Err),
                count => Ok(count),
            };
        }
        let left = self.left.get_or_insert_with(|| rustix::io::ioctl_fionread(&self.file).unwrap_or(0));
        let count = self.file.as_ref().take(*left).read(out)?;
        *left -= count as u64;
        Ok(count)
    }
}
