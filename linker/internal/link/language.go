package link

import "math"

// A language is what a function was written in, from CUDA 13.5 on. A kernel
// has one only if all that it may call, as far as they say, agree with it.
type language uint8

const (
	unstatedLanguage language = iota
	mixedLanguages
	firstLanguage // plus the attribute's value
)

func languageOf(value uint32) language {
	if value > math.MaxUint8-uint32(firstLanguage) {
		return mixedLanguages
	}
	return firstLanguage + language(value)
}

func (l language) with(other language) language {
	if l == unstatedLanguage || other == unstatedLanguage || l == other {
		return max(l, other)
	}
	return mixedLanguages
}
