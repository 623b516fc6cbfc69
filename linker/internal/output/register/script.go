package register

// LinkerScript returns a script that keeps the sections of device code apart in a host link. A
// complete script can be given with -T: it uses INSERT, so it adds to the host linker's default
// script instead of replacing it.
func LinkerScript(complete bool) []byte {
	const (
		code     = "SECTIONS\n{\n  __nv_relfatbin : { *(__nv_relfatbin) }\n  .nv_fatbin : { *(.nv_fatbin) }\n}\n"
		wrappers = "SECTIONS\n{\n  .nvFatBinSegment : { *(.nvFatBinSegment) }\n}\n"
	)
	if complete {
		return []byte(code + "INSERT AFTER .rodata;\n" + wrappers + "INSERT AFTER .data;\n")
	}
	return []byte(code + wrappers)
}
