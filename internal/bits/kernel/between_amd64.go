//go:build !purego

package kernel

// betweenRun is the number of words that the assembly of KeepBetween takes at a time.
const betweenRun = 8

// keepBetweenRuns does the whole runs of mask, if it can, and returns how many words they have.
func keepBetweenRuns(mask, slices []uint64, lo, hi uint64) int {
	if level == plain {
		return 0
	}
	keepBetweenAVX2(mask, slices, lo, hi)
	return len(mask) - len(mask)%betweenRun
}
