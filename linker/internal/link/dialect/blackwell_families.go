package dialect

// A GPUPair is the first GPU of a Blackwell family and a later one. It says when the later
// GPU can run SASS that was compiled for the first.
//
// The compiler judges that for each cubin. It marks each GPU that the cubin is fit for with one bit
// of the attribute cubin.CompatFastFinalize. We call those bits its approvals.
type GPUPair struct {
	FirstSM, LaterSM   int
	FirstBit, LaterBit uint64

	// NeedsRescheduling finds an instruction that must be scheduled differently on the later GPU. It may be nil.
	NeedsRescheduling func(Instruction) bool
	// DeniesApproval finds an instruction that makes the compiler leave LaterBit clear. It may be nil.
	DeniesApproval func(Instruction) bool
}

var pairs = [...]GPUPair{
	{FirstSM: 100, LaterSM: 103, FirstBit: 1 << 0, LaterBit: 1 << 3, NeedsRescheduling: Instruction.isSlowOn103, DeniesApproval: Instruction.deniesApprovalFor103},
	{FirstSM: 120, LaterSM: 121, FirstBit: 1 << 4, LaterBit: 1 << 6},
}

// PairOf returns the pair whose first GPU this is, or nil.
func PairOf(sm int) *GPUPair {
	for i := range pairs {
		if pairs[i].FirstSM == sm {
			return &pairs[i]
		}
	}
	return nil
}
