use super::*;

pub fn run(_: &mut Machine) -> Flow {
    panic!("as ordered")
}
