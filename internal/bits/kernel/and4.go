package kernel

// And4 sets dst to the AND of four bitmaps, on the terms of [And]. Reading them
// side by side overlaps the waits for memory. summary gets a bit for each word of
// dst, which is set if the word is not zero.
func And4(summary, dst, a, b, c, d []uint64) {
	whole := len(dst) - len(dst)%64
	for i := 0; i < whole; i += maxRun {
		end := min(i+maxRun, whole)
		and4(summary[i/64:end/64], dst[i:end], a[i:end], b[i:end], c[i:end], d[i:end])
	}
	and4Go(summary[whole/64:], dst[whole:], a[whole:], b[whole:], c[whole:], d[whole:])
}

func and4Go(summary, dst, a, b, c, d []uint64) {
	a, b, c, d = a[:len(dst)], b[:len(dst)], c[:len(dst)], d[:len(dst)]
	for first := 0; first < len(dst); first += 64 {
		var occupied uint64
		for i := first; i < min(first+64, len(dst)); i++ {
			word := a[i] & b[i] & c[i] & d[i]
			dst[i] = word
			occupied |= min(word, 1) << (i & 63)
		}
		summary[first/64] = occupied
	}
}
