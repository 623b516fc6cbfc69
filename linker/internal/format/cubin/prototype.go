package cubin

import "strings"

// A Prototype is a string of .nv.prototype, such as "#vib12": a hash sign, a code for
// the result and one for each parameter, then any special convention after a bar.
type Prototype string

// Signature returns the codes of the result and the parameters.
func (p Prototype) Signature() string {
	signature, _, _ := strings.Cut(strings.TrimPrefix(string(p), "#"), "|")
	return signature
}

// Convention returns the code of the calling convention, which is empty for the usual one.
func (p Prototype) Convention() string {
	_, convention, _ := strings.Cut(string(p), "|")
	return convention
}

// String spells the signature like a C function type. The codes do not tell signed
// from unsigned, nor pointers from 64-bit integers.
func (p Prototype) String() string {
	var types []string
	for codes := p.Signature(); codes != ""; {
		rest := strings.TrimLeft(codes[1:], "0123456789")
		types = append(types, typeName(codes[0], codes[1:len(codes)-len(rest)]))
		codes = rest
	}
	if len(types) == 0 {
		return string(p)
	}
	return types[0] + "(" + strings.Join(types[1:], ", ") + ")"
}

func typeName(code byte, size string) string {
	switch text := string(code) + size; {
	case text == "v":
		return "void"
	case text == "b":
		return "int8"
	case text == "h":
		return "int16"
	case text == "i":
		return "int32"
	case text == "l":
		return "int64 or pointer"
	case text == "f":
		return "float"
	case text == "d":
		return "double"
	case text == "b0":
		return "..."
	case code == 'b':
		return size + "-byte struct"
	default:
		return text
	}
}
