package blackwell

import (
	"bytes"
	"testing"
)

const capsulePrefix = ".nv.capmerc.text."

// inLoop puts a feature in a loop. It adds uses of variables inside and after the loop, so that the link has relocations to apply.
func (f feature) inLoop() feature {
	f.ptx = `.reg .pred again; REPEAT: { ` + f.ptx + ` }
		ld.const.u32 s,[table+12]; add.u32 s,s,v; st.volatile.shared.u32 [buffer+8],s;
		ld.volatile.global.u32 s,[p+4]; setp.ne.u32 again,s,0; @again bra REPEAT;
		ld.const.u32 s,[table+20]; add.u32 v,v,s;`
	return f
}

// If a function's name contains "cutlass", ptxas adds notes to some of its loops. A note moves all the
// capsule's later records, so the link must step over it to find the fields to relocate.
func TestCapsulesWithNotesAreRelocated(t *testing.T) {
	forEachTarget(t, func(b bench, target string, features []feature) {
		none := named(b.T, features, "none")
		callees, kernels := variables+named(b.T, features, "mma").inLoop().define(".func", "plain_mma", ""), externs
		for _, name := range []string{"none", "mma", "tensor", "mbar", "cluster_bar", "jump_table"} {
			callees += named(b.T, features, name).inLoop().define(".func", "cutlass_"+name, "")
			kernels += declare("cutlass_"+name) + none.inLoop().define(".entry", "calls_cutlass_"+name, "cutlass_"+name)
		}
		input := b.compile("callees", target, callees, "-c")
		want, got := b.linkBoth(target, b.compile("kernels", target, kernels, "-c"), input)
		b.diff(want, got)

		const headerSize = 4 // the index of the code's section, which any link changes
		capsule := func(cubin, function string) []byte {
			return b.contents(b.open(cubin), capsulePrefix+function)[headerSize:]
		}
		if len(capsule(input, "cutlass_mma")) <= len(capsule(input, "plain_mma")) {
			b.Error("the name no longer makes ptxas write notes")
		}
		if bytes.Equal(capsule(input, "cutlass_mma"), capsule(got, "cutlass_mma")) {
			b.Error("the capsule has no field for the link to fill")
		}
	})
}
