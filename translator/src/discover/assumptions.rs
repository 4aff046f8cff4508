//! What proofs take on trust. Every bound and every complete jump names those that it rests on.

/// Something that is taken to be true of every run, and that a run can check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Assumption {
    pub kind: AssumptionKind,
    pub address: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum AssumptionKind {
    StackIntact,
    CodeIntact,
    /// At the jump that reads the table.
    TableIntact,
    /// At the variable.
    VariableWriters,
    KnownCallers,
    VectorUnused,
    UnmaskableSpacing,
    HandlersKeepRegisters,
    BankStays,
    /// At the address that the hint is about.
    Hint,
    // The rest each rule out one site that would leave no bound.
    CallReturns,
    StaysInKnownCode,
    JumpTargets,
    ReturnsToCaller,
    /// At the handler.
    NoReentry,
}

impl AssumptionKind {
    pub fn at(self, address: u16) -> Assumption {
        Assumption { kind: self, address: Some(address) }
    }

    /// Whether it takes one site to be harmless. A bound that needs such a one is conditional.
    pub fn is_about_site(self) -> bool {
        self >= Self::CallReturns
    }

    /// Its name in the JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::StackIntact => "stack_intact",
            Self::CodeIntact => "code_intact",
            Self::TableIntact => "table_intact",
            Self::VariableWriters => "variable_writers",
            Self::KnownCallers => "known_callers",
            Self::VectorUnused => "vector_unused",
            Self::UnmaskableSpacing => "unmaskable_spacing",
            Self::HandlersKeepRegisters => "handlers_keep_registers",
            Self::BankStays => "bank_stays",
            Self::Hint => "hint",
            Self::CallReturns => "call_returns",
            Self::StaysInKnownCode => "stays_in_known_code",
            Self::JumpTargets => "jump_targets",
            Self::ReturnsToCaller => "returns_to_caller",
            Self::NoReentry => "no_reentry",
        }
    }
}

impl Assumption {
    pub fn general(kind: AssumptionKind) -> Self {
        Self { kind, address: None }
    }

    /// A clause that can follow "assuming that".
    pub fn text(self) -> String {
        use AssumptionKind::*;
        let at = format!("{:04X}", self.address.unwrap_or(0));
        match self.kind {
            StackIntact => "the stack lies in RAM, and only pushes and stores through a copy of SP change what is on it".into(),
            CodeIntact => "no store changes code or the arguments behind a call, except the bytes listed as patched".into(),
            TableIntact => format!("no store changes the table in RAM that the jump at {at} reads"),
            VariableWriters => format!("no store through a pointer that has no known limit changes the variable at {at}"),
            KnownCallers => "code that was not found calls no routine, and leaves the page of the working registers as it is".into(),
            VectorUnused => "the vectors listed as unused never fire".into(),
            UnmaskableSpacing => "non-maskable interrupts come only after start-up, and each waits until interrupts have been on and all handlers have returned since the last".into(),
            HandlersKeepRegisters => "a handler that is interrupted itself, or could not be followed, returns with no more registers changed than were found".into(),
            BankStays => "code never switches away the bank that it runs in".into(),
            Hint => format!("the hint for {at} is true"),
            CallReturns => format!("the call at {at}, into code that is not in the image, is never made or returns at once"),
            StaysInKnownCode => format!("the instruction at {at} never leads out of the known code"),
            JumpTargets => format!("the jump at {at} goes only to its listed targets"),
            ReturnsToCaller => format!("the return at {at} always finds a return address on the stack"),
            NoReentry => format!("the handler at {at} is not entered again before it has returned"),
        }
    }
}
