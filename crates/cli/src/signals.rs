//! The signals that halt a run with a checkpoint.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Once};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// One Ctrl-C can arrive twice, by way of a launcher. Only a later one is the user's second.
const ECHO: Duration = Duration::from_millis(250);

static HALT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on SIGUSR1 only asks for a halt, which the iterations heed once they begin.
pub(crate) fn defer_user_signal() {
    _ = signal_hook::flag::register(SIGUSR1, Arc::clone(&HALT));
}

/// Whether a signal has asked for a halt. From the first call on, SIGTERM and Ctrl-C ask too: until the iterations
/// begin there is nothing to lose, and they end the process at once. So does a second Ctrl-C.
pub(crate) fn halt_is_asked() -> bool {
    static CATCH: Once = Once::new();
    CATCH.call_once(|| {
        // The handlers are set in the thread, so that a process that cannot start one can still be ended.
        let (ready, wait) = std::sync::mpsc::channel::<()>();
        _ = std::thread::Builder::new().spawn(move || {
            let signals = Signals::new([SIGINT, SIGTERM]);
            drop(ready);
            signals.map(listen)
        });
        _ = wait.recv();
    });
    HALT.load(Ordering::Relaxed)
}

fn listen(mut signals: Signals) {
    let mut first = None;
    for signal in &mut signals {
        HALT.store(true, Ordering::Relaxed);
        if signal == SIGINT && first.is_none() {
            tracing::info!("stopping with a checkpoint; Ctrl-C again stops at once");
        }
        if signal == SIGINT && first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            _ = emulate_default_handler(SIGINT);
        }
    }
}
