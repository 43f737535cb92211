package inplace

import (
	"io/fs"
	"time"
)

// A stamp is what the file system tells of a file without reading it. Any write
// changes it. The time of the last change of status cannot be set back, as that
// of modification can, but not every system has it.
type stamp struct {
	size, inode       uint64
	modified, changed uint64 // in nanoseconds since 1970
}

func stampOf(info fs.FileInfo) stamp {
	s := stamp{size: uint64(info.Size()), modified: uint64(info.ModTime().UnixNano())}
	s.inode, s.changed = statusOf(info)
	return s
}

// settle waits until the clock that stamps files has moved on from s. Otherwise
// a write just after the file is read could leave its stamp as it is.
func (s stamp) settle() {
	for _, nanoseconds := range []uint64{s.modified, s.changed} {
		at := time.Unix(0, int64(nanoseconds))
		tick := 20 * time.Millisecond
		if at.Nanosecond() == 0 && (s.changed == 0 || nanoseconds == s.changed) {
			tick = 2 * time.Second // as on FAT
		}
		if age := time.Since(at); age.Abs() < tick {
			time.Sleep(tick - age)
		}
	}
}
