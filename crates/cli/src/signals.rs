//! The signals that halt a run with a checkpoint.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// One Ctrl-C can arrive twice, by way of a launcher. Only a later one is the user's second.
const ECHO: Duration = Duration::from_millis(250);
/// An iteration is stuck once it has lasted this long, plus this many times the longest before it.
const STUCK: (Duration, u32) = (Duration::from_secs(3), 8);

static HALT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static PACE: Mutex<Pace> = Mutex::new(Pace { began: None, longest: None });

/// The start of the iteration that is under way, and the time of the longest so far.
struct Pace {
    began: Option<Instant>,
    longest: Option<Duration>,
}

fn pace() -> MutexGuard<'static, Pace> {
    PACE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on SIGUSR1 only asks for a halt, which the iterations heed once they begin.
pub(crate) fn defer_user_signal() {
    _ = signal_hook::flag::register(SIGUSR1, Arc::clone(&HALT));
}

/// Notes the start of an iteration, and says whether a signal has asked for a halt. From the first call on, SIGTERM
/// and Ctrl-C ask too: until then there is nothing to lose, and they end the process at once.
pub(crate) fn begin_iteration() -> bool {
    static CATCH: Once = Once::new();
    CATCH.call_once(|| {
        // The handlers are set in the thread, so that a process that cannot start one can still be ended.
        let (ready, wait) = mpsc::channel::<()>();
        _ = thread::Builder::new().spawn(move || {
            let signals = Signals::new([SIGINT, SIGTERM]);
            drop(ready);
            signals.map(listen)
        });
        _ = wait.recv();
    });
    pace().began = Some(Instant::now());
    HALT.load(Ordering::Relaxed)
}

pub(crate) fn end_iteration() {
    let mut pace = pace();
    pace.longest = pace.longest.max(pace.began.take().map(|began| began.elapsed()));
}

/// Asks for a halt at the first signal. Ends the process at a later Ctrl-C, or if its iteration is stuck: SIGTERM is
/// also how a launcher clears away the processes that wait for one that died.
fn listen(mut signals: Signals) {
    let Some(first) = signals.forever().next() else { return };
    HALT.store(true, Ordering::Relaxed);
    if first == SIGINT {
        tracing::info!("stopping with a checkpoint; Ctrl-C again stops at once");
    }
    thread::sleep(ECHO);
    signals.pending().for_each(drop);
    let is_stuck = |Pace { began, longest }: &Pace| {
        began.zip(*longest).is_some_and(|(began, longest)| began.elapsed() > STUCK.0 + STUCK.1 * longest)
    };
    while !signals.pending().any(|signal| signal == SIGINT) && !is_stuck(&pace()) {
        thread::sleep(ECHO / 5);
    }
    _ = emulate_default_handler(first);
}
