package pagedtree

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// Device is the storage of a tree.
type Device interface {
	io.ReaderAt
	io.WriterAt
}

const checksumSize = 4

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// buffer holds pages in memory and evicts them first in, first out, as the
// paper's test bed does. A changed page is written when it leaves. The bytes
// that a method returns are valid until the next call.
type buffer struct {
	device   Device
	pageSize int
	capacity int
	frames   []*frame // a ring once it is full
	oldest   int
	byPage   map[uint32]*frame
}

type frame struct {
	page  uint32
	dirty bool
	data  []byte
}

func newBuffer(device Device, pageSize, capacity int) *buffer {
	return &buffer{device: device, pageSize: pageSize, capacity: capacity, byPage: map[uint32]*frame{}}
}

// get returns a page, which will be written back if change is set.
func (b *buffer) get(page uint32, change bool) ([]byte, error) {
	f := b.byPage[page]
	if f == nil {
		var err error
		f, err = b.admit(page)
		if err != nil {
			return nil, err
		}
		if err := readPage(b.device, page, f.data); err != nil {
			delete(b.byPage, page)
			return nil, err
		}
	}
	f.dirty = f.dirty || change
	return f.data, nil
}

// overwrite returns a page of zeros to fill, without reading the old one.
func (b *buffer) overwrite(page uint32) ([]byte, error) {
	f := b.byPage[page]
	if f == nil {
		var err error
		f, err = b.admit(page)
		if err != nil {
			return nil, err
		}
	}
	f.dirty = true
	clear(f.data)
	return f.data, nil
}

// admit assigns a frame to a page that has none.
func (b *buffer) admit(page uint32) (*frame, error) {
	var f *frame
	if len(b.frames) < b.capacity {
		f = &frame{data: make([]byte, b.pageSize)}
		b.frames = append(b.frames, f)
	} else {
		f = b.frames[b.oldest]
		if err := b.clean(f); err != nil {
			return nil, err
		}
		if b.byPage[f.page] == f { // not so after a failed read
			delete(b.byPage, f.page)
		}
		b.oldest = (b.oldest + 1) % b.capacity
	}
	f.page = page
	b.byPage[page] = f
	return f, nil
}

func (b *buffer) clean(f *frame) error {
	if !f.dirty {
		return nil
	}
	err := writePage(b.device, f.page, f.data)
	f.dirty = err != nil
	return err
}

func (b *buffer) flush() error {
	for _, f := range b.frames {
		if err := b.clean(f); err != nil {
			return err
		}
	}
	return nil
}

// checksum covers the page's number too, so that a misplaced page is noticed.
func checksum(page uint32, data []byte) uint32 {
	return crc32.Update(page, castagnoli, data[:len(data)-checksumSize])
}

func readPage(device Device, page uint32, data []byte) error {
	n, err := device.ReadAt(data, int64(page)*int64(len(data)))
	switch {
	case n < len(data) && (err == nil || errors.Is(err, io.EOF)):
		return corrupt("the device ends before page %d does", page)
	case n < len(data):
		return fmt.Errorf("sigfile: reading tree page %d: %w", page, err)
	case binary.LittleEndian.Uint32(data[len(data)-checksumSize:]) != checksum(page, data):
		return corrupt("page %d fails its checksum", page)
	}
	return nil
}

func writePage(device Device, page uint32, data []byte) error {
	binary.LittleEndian.PutUint32(data[len(data)-checksumSize:], checksum(page, data))
	if _, err := device.WriteAt(data, int64(page)*int64(len(data))); err != nil {
		return fmt.Errorf("sigfile: writing tree page %d: %w", page, err)
	}
	return nil
}
