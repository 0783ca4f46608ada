//! Runs in which a fault happens at a chosen moment. `faults.c` says how to choose.

use super::{Ended, PROGRAM, Sandbox, launcher};

impl Sandbox {
    pub fn build_faults(&self) {
        if !self.path("faults.so").exists() {
            self.put("faults.c", include_str!("faults.c"));
            let built = self.execute(&["cc", "-std=gnu17", "-shared", "-fPIC", "-o", "faults.so", "faults.c", "-ldl"]);
            assert_eq!(built.status, 0, "{built:#?}");
        }
    }

    pub fn run_with_fault(&self, processes: usize, fault: &str, arguments: &str) -> Ended {
        self.build_faults();
        let (launcher, fault) = (launcher(processes), format!("FAULT={fault}"));
        let words = launcher.split_whitespace().chain(["env", "LD_PRELOAD=./faults.so", &fault, PROGRAM]);
        let ended = self.execute(&Vec::from_iter(words.chain(arguments.split_whitespace())));
        assert_ne!(ended.status, 124, "{fault}: the job hung");
        ended
    }
}
