package kernel

// And4 sets dst to the AND of four bitmaps, on the terms of [And]. Reading them
// side by side overlaps the waits for memory.
func And4(dst, a, b, c, d []uint64) {
	for i := 0; i < len(dst); i += maxRun {
		end := min(i+maxRun, len(dst))
		and4(dst[i:end], a[i:end], b[i:end], c[i:end], d[i:end])
	}
}

func and4Go(dst, a, b, c, d []uint64) {
	a, b, c, d = a[:len(dst)], b[:len(dst)], c[:len(dst)], d[:len(dst)]
	for i := range dst {
		dst[i] = a[i] & b[i] & c[i] & d[i]
	}
}
