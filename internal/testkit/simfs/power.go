package simfs

import (
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
)

// PowerCut returns a new file system that holds what the disk might hold if the
// power failed now. Each unsynced piece (a sector, a length, a change to a
// folder) survives with the chance keep, so 1 is the death of the process alone.
// The receiver carries on unharmed.
func (s *FS) PowerCut(rng *rand.Rand, keep float64) *FS {
	s.mu.Lock()
	defer s.mu.Unlock()
	names := maps.Clone(s.durable)
	for _, c := range s.pending {
		if rng.Float64() < keep {
			c.apply(names)
		}
	}
	after := New()
	for _, path := range slices.Sorted(maps.Keys(names)) { // a folder before its files
		if after.names[filepath.Dir(path)] != nil {
			after.names[path] = names[path].remains(rng, keep)
		}
	}
	after.durable = maps.Clone(after.names)
	return after
}

func (n *node) remains(rng *rand.Rand, keep float64) *node {
	size := len(n.data)
	if rng.Float64() >= keep {
		size = len(n.disk) + int(keep*rng.Float64()*float64(len(n.data)-len(n.disk)))
	}
	data := resize(slices.Clone(n.disk), size)
	for _, i := range slices.Sorted(maps.Keys(n.dirty)) {
		have, want := sectorOf(data, i), sectorOf(n.data, i)
		if rng.Float64() < keep {
			copy(have, want)
		} else if rng.Float64() < keep {
			// A torn sector: noise, but only in bytes that were being changed.
			for j := range have {
				if have[j] != want[j] {
					have[j] = byte(rng.Uint32())
				}
			}
		}
	}
	return &node{dir: n.dir, data: data, disk: slices.Clone(data)}
}
