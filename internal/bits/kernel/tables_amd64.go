//go:build !purego

package kernel

// AVX2 cannot expand or compress a vector under a mask, so its kernels look the
// equivalent shuffle up in these tables.
var (
	// groups describes each choice among four blocks, in 32-bit lanes.
	groups struct {
		load   [16][8]int32 // a mask of as many leading blocks as are chosen
		spread [16][8]int32 // from the front to their places; others get the last
		gather [16][8]int32 // from their places to the front
	}
	// leadingPairs, read from element 8-n, is a mask of n lanes.
	leadingPairs = [16]int32{-1, -1, -1, -1, -1, -1, -1, -1} //nolint:unused // only assembly reads it
)

func init() {
	for mask := range 16 {
		front := int32(0)
		for lane := range int32(8) {
			groups.spread[mask][lane] = 7
			if mask>>(lane/2)&1 != 0 {
				groups.load[mask][front] = -1
				groups.spread[mask][lane] = front
				groups.gather[mask][front] = lane
				front++
			}
		}
	}
}
