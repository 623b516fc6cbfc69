package dialect

// Blackwell is the part of a Dialect that matters only from sm_100 on.
type Blackwell struct {
	FinalCapsuleFormat bool // its capsules have the format that all later toolkits share
	MercuryCallGraph   bool // a link with no inputs gives the Mercury view its own call graph; otherwise the inputs decide
	SharesDebugInfo    bool // both views use the same bytes for .debug_info

	EndsEmptyLineTables      bool // a line table whose functions are all dead gets an empty sequence
	BankSymbolHasMercuryName bool // the section symbol of a bank of literal pools has its Mercury name in both views

	// CompactsSymbols means that the symbols which the link makes local are listed with the other
	// local ones, and that .strtab holds only the strings that the output uses.
	CompactsSymbols bool

	// EmptyCubinSuitsFamily means that a cubin with no code is marked as fit for every GPU of its family, and not for none.
	EmptyCubinSuitsFamily bool
	// SpecificLinkLeavesFamily means that a link for an "a" target is marked as unfit for the
	// rest of the family if any input was compiled for a plain or an "f" target.
	SpecificLinkLeavesFamily bool

	// GeneratorVersion is the value of cubin.Compat0E in a link with no inputs, or zero if such a link lacks it.
	GeneratorVersion uint16
}
