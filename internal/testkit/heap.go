package testkit

import (
	"runtime"
	"runtime/metrics"
	"sync"
	"time"
)

// A HeapUse is sizes of the heap in bytes: with garbage, and as of the last collection.
type HeapUse struct{ All, Live uint64 }

// WatchHeap returns the heap before f, and its peaks while f runs.
func WatchHeap(f func()) (before, peak HeapUse) {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"}}
	sample := func() {
		metrics.Read(samples)
		peak = HeapUse{max(peak.All, samples[0].Value.Uint64()), max(peak.Live, samples[1].Value.Uint64())}
	}
	runtime.GC()
	runtime.GC() // empties the pools
	sample()
	before = peak
	var watcher sync.WaitGroup
	done := make(chan struct{})
	watcher.Go(func() {
		for tick := time.Tick(time.Millisecond); ; sample() {
			select {
			case <-done:
				return
			case <-tick:
			}
		}
	})
	defer watcher.Wait()
	defer close(done)
	f()
	return
}

// LiveHeap collects the garbage, and returns the bytes that are left.
func LiveHeap() int64 {
	runtime.GC() // only once, so that what lies in a sync.Pool is counted
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}
