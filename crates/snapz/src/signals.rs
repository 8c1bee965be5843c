//! A signal ends the process as it would any other, but not before unfinished output is removed.

pub(crate) use self::system::{Signals, end_for_closed_pipe};

#[cfg(unix)]
mod system {
    use std::ffi::c_int;
    use std::future::poll_fn;
    use std::io::{self, IsTerminal};
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
    use std::task::Poll;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};
    use signal_hook::flag;
    use tokio::signal::unix::{Signal, signal};

    use crate::streams::discard;

    pub(crate) struct Signals {
        /// Whether there is nothing to remove, so that a signal ends the process on the spot.
        is_tidy: Arc<AtomicBool>,
        /// The number of one that came at another time, or zero.
        caught: Arc<AtomicUsize>,
        arrivals: Vec<Signal>,
    }

    impl Signals {
        pub(crate) fn new() -> io::Result<Self> {
            let (is_tidy, caught) = (Arc::new(AtomicBool::new(true)), Arc::default());
            let mut arrivals = Vec::new();
            for number in [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&it| !is_ignored(it)) {
                flag::register_conditional_default(number, Arc::clone(&is_tidy))?;
                flag::register_usize(number, Arc::clone(&caught), number as usize)?;
                arrivals.push(signal(number.into())?);
            }
            // Once this is caught, passing a limit on file size is an error like a full disk.
            flag::register(SIGXFSZ, Arc::default())?;
            Ok(Self { is_tidy, caught, arrivals })
        }

        /// Runs `work`. If a signal comes, that is dropped, and then the process ends.
        pub(crate) async fn clean_up_on_signal<T>(
            &mut self,
            work: impl Future<Output = T> + Send,
        ) -> T {
            self.is_tidy.store(false, SeqCst);
            let arrival = poll_fn(|cx| {
                let has_come = self.arrivals.iter_mut().any(|it| it.poll_recv(cx).is_ready());
                // Ctrl-C also ends the writer of a pipe, and that end must not pass for success.
                if has_come || self.caught.load(SeqCst) != 0 {
                    Poll::Ready(())
                } else {
                    Poll::Pending
                }
            });
            let mut work = Box::pin(work);
            let output = tokio::select! {
                biased;
                () = arrival => None,
                output = &mut work => Some(output),
            };
            if output.is_none() {
                discard(work);
            }
            self.is_tidy.store(true, SeqCst);
            match (output, self.caught.load(SeqCst)) {
                (Some(output), 0) => output,
                (_, number) => die_of(number as c_int),
            }
        }
    }

    pub(crate) fn end_for_closed_pipe() -> ! {
        die_of(SIGPIPE)
    }

    /// A shell stops its loop, and `tar` forgives a closed pipe, only if the signal was the cause.
    fn die_of(number: c_int) -> ! {
        let _ = signal_hook::low_level::emulate_default_handler(number);
        std::process::exit(128 + number)
    }

    /// As by `nohup`, or by a shell for a job in the background. It must stay so.
    fn is_ignored(number: c_int) -> bool {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
            Some(mask) => mask >> (number - 1) & 1 == 1,
            // Elsewhere it takes `unsafe` to ask, but `nohup` always redirects standard error.
            None => number == SIGHUP && !io::stderr().is_terminal(),
        }
    }
}

#[cfg(not(unix))]
mod system {
    use std::io;

    use crate::streams::discard;

    pub(crate) struct Signals;

    impl Signals {
        pub(crate) fn new() -> io::Result<Self> {
            Ok(Self)
        }

        /// Runs `work`. On Ctrl-C, that is dropped, and then the process ends.
        pub(crate) async fn clean_up_on_signal<T>(
            &mut self,
            work: impl Future<Output = T> + Send,
        ) -> T {
            let mut work = Box::pin(work);
            tokio::select! {
                biased;
                Ok(()) = tokio::signal::ctrl_c() => {}
                output = &mut work => return output,
            }
            discard(work);
            std::process::exit(130)
        }
    }

    pub(crate) fn end_for_closed_pipe() -> ! {
        std::process::exit(1)
    }
}
