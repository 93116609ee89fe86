//! The programs that libraries give to `python -c` to start their own helper processes.

/// These serve other processes for as long as those run, and do none of the user's work.
const SERVERS: [&str; 2] = [".resource_tracker import main", "multiprocessing.forkserver import main"];
/// These of multiprocessing and of xdist's execnet go on to run the user's code.
const WORKERS: [&str; 2] =
    ["multiprocessing.spawn import spawn_main", "import sys;exec(eval(sys.stdin.readline()))"];

pub fn is_server(program: &str) -> bool {
    SERVERS.iter().any(|sign| program.contains(sign))
}

pub fn is_helper(program: &str) -> bool {
    is_server(program) || WORKERS.iter().any(|sign| program.contains(sign))
}
