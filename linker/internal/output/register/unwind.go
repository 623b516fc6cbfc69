package register

import (
	"github.com/cudalink/cudalink/linker/internal/format/elfwrite"
)

// commonEntry returns the CIE that starts .eh_frame, and that the entry of each function refers to.
func (h *host) commonEntry() []byte {
	const (
		version       = 1
		augmentation  = "zR\x00" // data follows, which gives the encoding of addresses
		stackUnit     = 0x78     // -8 in LEB128
		relativeWords = 0x1b     // that encoding: a signed word that counts from its own address
	)
	body := append(append(appendWords(nil, 0), version), augmentation...)
	body = append(body, h.instructionUnit, stackUnit, h.returnRegister, 1, relativeWords)
	return appendEntry(nil, append(body, h.entryRules...))
}

// describeFrames appends a function's FDE to .eh_frame. The function starts at an offset in .text.
func (h *host) describeFrames(frames *elfwrite.Section, f *function, offset int) {
	const atCommonEntry, atFunction, augmentationSize = wordSize, 2 * wordSize, 0
	start := len(frames.Data)
	body := append(appendWords(nil, uint32(start+atCommonEntry), 0, uint32(len(f.code))), augmentationSize)
	frames.Data = appendEntry(frames.Data, append(body, f.unwinding...))
	frames.Relocations = append(frames.Relocations, elfwrite.Relocation{Offset: start + atFunction, Type: h.distance, Symbol: codeStart, Addend: offset})
}

// appendEntry appends an entry's length and body. The zeros that pad it are DW_CFA_nop.
func appendEntry(frames, body []byte) []byte {
	body = append(body, make([]byte, -(wordSize+len(body))&(pointerSize-1))...)
	return append(appendWords(frames, uint32(len(body))), body...)
}

// appendAdvance appends the call frame instruction that moves on by a number of the CIE's units.
func appendAdvance(unwinding []byte, units int) []byte {
	const advanceInLowBits, lowBits, advanceByWord = 0x40, 0x3f, 0x04 // DW_CFA_advance_loc and DW_CFA_advance_loc4
	switch {
	case units == 0:
		return unwinding
	case units <= lowBits:
		return append(unwinding, advanceInLowBits|byte(units))
	}
	return appendWords(append(unwinding, advanceByWord), uint32(units))
}
