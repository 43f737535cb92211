//go:build !amd64 || purego

package kernel

func keepBetweenRuns(_, _ []uint64, _, _ uint64) int { return 0 }
