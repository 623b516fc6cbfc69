package cubin

import "iter"

// An Attribute is a record of .nv.info, .nv.info.<function> or .nv.compat.
type Attribute struct {
	Form  AttributeForm
	Kind  AttributeKind
	Value uint16 // of FormByte and FormHalf
	Body  Words  // of FormSized
}

// An AttributeForm says how an attribute's value is stored.
type AttributeForm uint8

// The forms of attributes.
const (
	FormFlag AttributeForm = 1 + iota
	FormByte
	FormHalf
	FormSized
)

// An AttributeKind says what an attribute means.
type AttributeKind uint8

// The kinds in .nv.info sections that a linker must know by name.
const (
	AttrImageSlot            AttributeKind = 0x02
	AttrBlockZUsed           AttributeKind = 0x04
	AttrImageOffset          AttributeKind = 0x06
	AttrImageSize            AttributeKind = 0x07
	AttrTextureNormalized    AttributeKind = 0x08
	AttrSamplerInit          AttributeKind = 0x09
	AttrParameterBank        AttributeKind = 0x0a
	AttrSyncStack            AttributeKind = 0x0d
	AttrExterns              AttributeKind = 0x0f
	AttrRequiredThreads      AttributeKind = 0x10
	AttrFrameSize            AttributeKind = 0x11
	AttrMinStackSize         AttributeKind = 0x12
	AttrSamplerUnnormalized  AttributeKind = 0x13
	AttrBindlessOffsets      AttributeKind = 0x14
	AttrParameter            AttributeKind = 0x17
	AttrMaxRegisters         AttributeKind = 0x1b
	AttrReturnStackSize      AttributeKind = 0x1e
	AttrNeedsLaunchWrapper   AttributeKind = 0x1f
	AttrMaxStackSize         AttributeKind = 0x23
	AttrLoadCacheRequest     AttributeKind = 0x26
	AttrRegisters            AttributeKind = 0x2f
	AttrMemoryBarriers       AttributeKind = 0x38
	AttrRegionStackSize      AttributeKind = 0x3b
	AttrReservedSharedUsed   AttributeKind = 0x41
	AttrLargeParameter       AttributeKind = 0x45
	AttrVirtualResources     AttributeKind = 0x4a
	AttrBarriers             AttributeKind = 0x4c
	AttrEntryFragments       AttributeKind = 0x4f
	AttrSparseMatrices       AttributeKind = 0x50
	AttrTensorCore1CTA       AttributeKind = 0x51
	AttrTensorCore2CTA       AttributeKind = 0x52
	AttrRegisterReconfig     AttributeKind = 0x54
	AttrMercuryVersion       AttributeKind = 0x5f
	AttrClusterLaunchControl AttributeKind = 0x62
	AttrLanguage             AttributeKind = 0x66
	AttrByteFloatMatrices    AttributeKind = 0x67
	AttrGridAttributes       AttributeKind = 0x68
	AttrGeneratorWorkarounds AttributeKind = 0x6b
	AttrEarlyExit            AttributeKind = 0x6d

	// AttrLast is the highest kind that CUDA 13.5 defines.
	AttrLast AttributeKind = 0x6d
)

// The kinds in .nv.compat.
const (
	CompatISAClass       AttributeKind = 0x02
	CompatTensorMap      AttributeKind = 0x03
	CompatTensorCore     AttributeKind = 0x05
	CompatOpportunistic  AttributeKind = 0x06
	CompatMercuryVersion AttributeKind = 0x07
	CompatMinimumVersion AttributeKind = 0x08
	CompatSpecificTarget AttributeKind = 0x09
	CompatFastFinalize   AttributeKind = 0x0b
	Compat0C             AttributeKind = 0x0c
	Compat0D             AttributeKind = 0x0d
	Compat0E             AttributeKind = 0x0e

	// CompatLast is the highest kind that CUDA 13.5 defines.
	CompatLast AttributeKind = 0x0e
)

const attributeHeaderSize = 4

// Attributes yields the records of a section, or an error for one that is damaged.
func (s *Section) Attributes() iter.Seq2[Attribute, error] {
	return func(yield func(Attribute, error) bool) {
		for rest := s.Data; len(rest) > 0; {
			a, size, ok := nextAttribute(rest)
			if !ok {
				yield(a, s.Errorf("has a damaged attribute at offset %d", len(s.Data)-len(rest)))
				return
			}
			if !yield(a, nil) {
				return
			}
			rest = rest[size:]
		}
	}
}

func nextAttribute(data []byte) (a Attribute, size int, ok bool) {
	if len(data) < attributeHeaderSize {
		return a, 0, false
	}
	a = Attribute{Form: AttributeForm(data[0]), Kind: AttributeKind(data[1]), Value: le.Uint16(data[2:])}
	if a.Form != FormSized {
		return a, attributeHeaderSize, a.Form >= FormFlag && a.Form < FormSized
	}
	size = attributeHeaderSize + int(a.Value)
	if size > len(data) {
		return a, 0, false
	}
	a.Value, a.Body = 0, data[attributeHeaderSize:size]
	return a, size, true
}

// Words are bytes that hold 32-bit words.
type Words []byte

// Len returns the number of whole words.
func (w Words) Len() int { return len(w) / WordSize }

// At returns one word.
func (w Words) At(i int) uint32 { return le.Uint32(w[i*WordSize:]) }

// Append adds the attribute to the contents of a section.
func (a Attribute) Append(data []byte) []byte {
	if a.Form == FormSized {
		a.Value = uint16(len(a.Body))
	}
	return append(le.AppendUint16(append(data, byte(a.Form), byte(a.Kind)), a.Value), a.Body...)
}

// AppendWithSymbol is like Append, but replaces the first word of the body with a symbol index.
func (a Attribute) AppendWithSymbol(data []byte, symbol uint32) []byte {
	data = a.Append(data)
	le.PutUint32(data[len(data)-len(a.Body):], symbol)
	return data
}

// MaxAttributeWords is the most words that the body of one attribute holds.
const MaxAttributeWords = (1<<16 - 1) / WordSize

// AppendWords adds an attribute whose body is a list of words.
func AppendWords(data []byte, kind AttributeKind, words ...uint32) []byte {
	data = le.AppendUint16(append(data, byte(FormSized), byte(kind)), uint16(len(words)*WordSize))
	for _, w := range words {
		data = le.AppendUint32(data, w)
	}
	return data
}

// WordAttribute returns an attribute whose body is one word.
func WordAttribute(kind AttributeKind, word uint32) Attribute {
	return Attribute{Form: FormSized, Kind: kind, Body: le.AppendUint32(nil, word)}
}
