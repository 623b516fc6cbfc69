package verify

// checkCompiledLayout checks the inputs from nvcc -ewp. Their code holds the offsets of their constant
// and shared variables, with no relocations, so the cubin must have the layout that the compiler chose.
func (c *checker) checkCompiledLayout(calls *calls) {
	runs := map[*object]bool{}
	for _, kernel := range calls.kernels {
		if !kernel.input.IsWholeProgram() {
			continue
		}
		runs[kernel.input] = true
		need := kernel.input.Sections[kernel.body().shared].Size
		has := c.staticShared(c.out.bodyAt(kernel.out))
		if has < need { // need includes the padding up to the extern __shared__ arrays
			c.fail(DynamicStart, "%s has %d bytes, but was compiled with -ewp for %d", kernel, has, need)
		}
	}
	for _, e := range c.entities {
		switch {
		case e.kind != kindConstant || !runs[e.input] || e.unlisted:
		case e.out == 0:
			c.fail(Data, "%s is missing, though code that was compiled with -ewp may read it", e)
		case c.out.Symbols[e.out].Value != e.Value:
			c.fail(MovedConstant, "%s is at %#x, but code that was compiled with -ewp reads it at %#x", e, c.out.Symbols[e.out].Value, e.Value)
		}
	}
}
