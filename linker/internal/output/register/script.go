package register

// LinkerScript returns a script that puts the fatbins after all that host code reaches with 32 bits, so
// that a program may have over 2 GiB of them. The wrappers are among what it reaches, so they come first.
// A complete script can be given with -T: it uses INSERT, so it adds to the host linker's default
// script instead of replacing it.
func LinkerScript(complete bool) []byte {
	const sections = "SECTIONS\n{\n" +
		"  .nvFatBinSegment : { *(.nvFatBinSegment) }\n  __nv_relfatbin : { *(__nv_relfatbin) }\n  .nv_fatbin : { *(.nv_fatbin) }\n}\n"
	if complete {
		return []byte(sections + "INSERT AFTER .bss;\n")
	}
	return []byte(sections)
}
