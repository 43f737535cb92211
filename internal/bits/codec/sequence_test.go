package codec

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// FuzzHasSequence searches arbitrary bytes for some of their own fields, which
// may lie past the end of the signature, and compares with a plain search.
func FuzzHasSequence(f *testing.F) {
	data := []byte("to be, or not to be\x00\x00\x00\x00\x00\x00\x00\x00\x01\xff\xff\xff\xff\xff\xff\xff\xff that is the question")
	for width := range uint8(window) {
		f.Add(data, width, width%3, uint16(width)*37)
	}
	f.Fuzz(func(t *testing.T, data []byte, w, n uint8, cut uint16) {
		data = data[:min(len(data), 128)]
		width, count := uint(w)%window+1, int(n)%4+1
		s := Signature{Data: data, Bits: uint64(cut) % (8*uint64(len(data)) + 1)}
		var fields []uint64
		for r := NewReader(data); !r.Overrun(); {
			fields = append(fields, r.Read(width))
		}
		held := fields[:s.Bits/uint64(width)]
		for from := 0; from+count <= len(fields); from++ {
			codes, want := fields[from:from+count], false
			for at := 0; at+count <= len(held); at++ {
				want = want || slices.Equal(held[at:at+count], codes)
			}
			require.Equal(t, want, HasSequence(s, width, codes), "fields from %d", from)
		}
	})
}
