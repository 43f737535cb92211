package format

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each pattern of continuation bits, at each length, over several payloads.
func TestUvarintAgreesWithTheStandardOne(t *testing.T) {
	var b [binary.MaxVarintLen64 + 1]byte
	for pattern := range 1 << len(b) {
		for _, step := range []int{0, 1, 0x35, 0x7f} {
			for i := range b {
				b[i] = byte(pattern>>i<<7 | step*(i+1)&0x7f)
			}
			for length := range len(b) + 1 {
				want, wantN := binary.Uvarint(b[:length])
				if got, n := Uvarint(b[:length]); got != want || n != wantN {
					require.Failf(t, "wrong number", "%x gives %d, %d; want %d, %d", b[:length], got, n, want, wantN)
				}
			}
		}
	}
}
