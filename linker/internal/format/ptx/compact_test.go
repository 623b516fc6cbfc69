package ptx

import "testing"

func TestCompact(t *testing.T) {
	for text, want := range map[string]string{
		"// top\n\t.reg .b32 \t%r<3>; // why\r\n\n  ret;": "\n.reg .b32 %r<3>; \r\n\nret;",
		`.file 1  "a  //b\"  c"  // d`:                    `.file 1 "a  //b\"  c" `,
		"a /* \" //\n */  b / c":                          "a /* \" //\n */ b / c",
		"/* open":                                         "/* open",
		`"open\`:                                          `"open\`,
	} {
		if got := string(Compact([]byte(text))); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestVersionOf(t *testing.T) {
	if v, err := VersionOf([]byte("// 1.2\n.version 8.7\n")); v != (Version{8, 7}) || err != nil {
		t.Errorf("got %v, %v", v, err)
	}
	if v, err := VersionOf([]byte(".version eight\n")); err == nil {
		t.Errorf("got %v", v)
	}
}
