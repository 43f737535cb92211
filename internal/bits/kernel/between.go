package kernel

// KeepBetween clears the bits of mask whose keys are below lo or above hi.
//
// The keys have width bits, at most 64, and neither bound may have more. slices
// holds a slice of len(mask) words for each bit, the highest first. Keys are
// compared from the top, and a run of words is left as soon as each of its keys
// differs from both bounds (O'Neil and Quass, 1997).
func KeepBetween(mask, slices []uint64, width int, lo, hi uint64) {
	if width == 0 {
		return
	}
	slices = slices[:width*len(mask)]
	lo <<= 64 - width
	hi <<= 64 - width
	done := keepBetweenRuns(mask, slices, lo, hi)
	keepBetweenGo(mask, done, slices, lo, hi)
}

// keepBetweenGo does the words of mask from first on. The bounds start at their highest bit.
func keepBetweenGo(mask []uint64, first int, slices []uint64, lo, hi uint64) {
	for i := first; i < len(mask); i++ {
		kept := mask[i]
		likeLo, likeHi := kept, kept // the keys that equal a bound so far
		restLo, restHi := lo, hi
		for at := i; at < len(slices) && likeLo|likeHi != 0; at += len(mask) {
			bitLo, bitHi := -(restLo >> 63), -(restHi >> 63)
			leaveLo := likeLo & (slices[at] ^ bitLo)
			leaveHi := likeHi & (slices[at] ^ bitHi)
			kept &^= leaveLo&bitLo | leaveHi&^bitHi
			likeLo ^= leaveLo
			likeHi ^= leaveHi
			restLo <<= 1
			restHi <<= 1
		}
		mask[i] = kept
	}
}
