package analyze

import (
	"iter"
	"slices"
	"unicode/utf8"
)

// The keys of a text take many times its size. So a build takes them in batches,
// and a long text is analyzed a piece at a time.
const (
	pieceLen = 8 << 10
	batchLen = 8 << 10
)

// EachWordBatch passes to yield the keys that IndexWords returns, in their
// order. A batch is valid until yield returns.
func (b *Buffer) EachWordBatch(a Analyzer, text []byte, yield func(keys [][]byte)) {
	for piece := range a.pieces(text) {
		b.reserve(piece)
		yield(b.indexWords(a, piece, yield))
	}
}

// EachGramBatch passes to yield the keys that IndexGrams returns, though some
// more often. A batch is valid until yield returns.
func (b *Buffer) EachGramBatch(a Analyzer, text []byte, yield func(keys [][]byte)) {
	if len(text) <= pieceLen {
		yield(b.IndexGrams(a, text))
		return
	}
	// The trigrams of the folded text. Each stretch starts with the end of the one before.
	b.text = b.text[:0]
	for rest := text; len(rest) > 0; {
		end := runeBoundary(rest, pieceLen)
		overlap := b.text[max(len(b.text)-(GramSize-1), 0):]
		b.text = AppendFolded(append(b.text[:0], overlap...), rest[:end])
		b.keys = appendGrams(b.keys[:0], b.text)
		yield(b.keys)
		rest = rest[end:]
	}
	// The trigrams of the words, where those can be others.
	b.keys = b.keys[:0]
	for piece := range a.pieces(text) {
		if a.custom == nil && IsASCII(piece) {
			continue
		}
		b.form = b.AppendForm(b.form[:0], a, piece)
		for word := range Words(b.form) {
			if a.IsRun(word) {
				continue
			}
			for i := 0; i+GramSize <= len(word); i++ {
				b.addKey(word[i:i+GramSize], yield)
			}
		}
		yield(b.keys)
		b.keys = b.keys[:0]
	}
}

// reserve makes room at once for a piece that could not be cut. Growing step by
// step would leave several times its size to the collector.
func (b *Buffer) reserve(piece []byte) {
	if len(piece) > 2*pieceLen && !IsASCII(piece) {
		b.normal = slices.Grow(b.normal[:0], len(piece))
		b.form = slices.Grow(b.form[:0], len(piece)+2) // and its two Gaps
	}
}

// addKey adds to b.keys. If they make a batch, they first go to overflow, unless that is nil.
func (b *Buffer) addKey(key []byte, overflow func([][]byte)) {
	if len(b.keys) >= batchLen && overflow != nil {
		overflow(b.keys)
		b.keys = b.keys[:0]
	}
	b.keys = append(b.keys, key)
}

// pieces cuts text before ASCII separators, which no word and no normalization
// reaches across. A custom analyzer must see the whole text.
func (a Analyzer) pieces(text []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for a.custom == nil && len(text) > pieceLen {
			end := pieceLen
			for end < len(text) && (text[end] >= utf8.RuneSelf || IsWordByte(text[end])) {
				end++
			}
			if !yield(text[:end]) {
				return
			}
			text = text[end:]
		}
		yield(text)
	}
}

// runeBoundary returns the first place from at on that is not inside a rune.
func runeBoundary(text []byte, at int) int {
	last := min(at+utf8.UTFMax-1, len(text))
	for at < last && !utf8.RuneStart(text[at]) {
		at++
	}
	return min(at, len(text))
}
