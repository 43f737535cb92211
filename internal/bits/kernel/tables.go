//go:build (amd64 || arm64) && !purego

package kernel

import "math/bits"

var (
	// bytePositions lists the set bits of each byte.
	bytePositions [256][8]uint16
	// byteShuffles moves the 16-bit lanes named by each byte to the front.
	byteShuffles [256][8]uint16
)

func init() {
	for mask := range uint(256) {
		for i, rest := 0, mask; rest != 0; i, rest = i+1, rest&(rest-1) {
			lane := uint16(bits.TrailingZeros(rest))
			bytePositions[mask][i] = lane
			byteShuffles[mask][i] = 2*lane | (2*lane+1)<<8
		}
	}
}
