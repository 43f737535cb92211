package apitest

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

func requestLog(n int) []sigfile.Record {
	records := make([]sigfile.Record, n)
	for i := range records {
		text := fmt.Sprintf("GET /catalogue/items/%d was answered with status %d by the server in rack %d", i, 200+i%3, i%7)
		records[i] = sigfile.Record{ID: uint64(3 * i), Terms: []string{fmt.Sprint("m2=", i%2)}, Text: text}
	}
	return records
}

// checkRequestLog asks for what only the records can tell.
func checkRequestLog(t *testing.T, r naive.Reader, records []sigfile.Record) {
	var want []uint64
	for i, record := range records {
		if strings.Contains(record.Text, "status 201 by") {
			want = append(want, record.ID)
		}
		if i%97 == 0 || i == len(records)-1 {
			got, err := r.Get(t.Context(), record.ID)
			require.NoError(t, err)
			require.Equal(t, record, got)
		}
	}
	require.NoError(t, naive.Check(t.Context(), r, sigfile.Contains("tus 201 by"), want))
}

func TestCompressedFile(t *testing.T) {
	t.Parallel()
	records := requestLog(12_000)
	records = append(records, sigfile.Record{ID: 1 << 20}, sigfile.Record{ID: 1 << 21, Text: strings.Repeat("status 201 by ", 100_000)})
	data := testkit.FileBytes(t, &sigfile.Options{Compress: true}, records)
	local, err := sigfile.FromBytes(data, nil)
	require.NoError(t, err)
	remote, err := sigfile.NewFile(bytes.NewReader(data), int64(len(data)), nil)
	require.NoError(t, err)
	for _, f := range []*sigfile.File{local, remote} {
		checkRequestLog(t, f, records)
		require.NoError(t, f.Check(t.Context()))
		require.Less(t, f.Stats().RecordBytes, int64(30*len(records)))
	}

	// The least memory leaves one worker.
	slices.Reverse(records)
	again := testkit.FileBytes(t, &sigfile.Options{Compress: true, MemoryLimit: 1 << 20, TempDir: t.TempDir()}, records)
	require.True(t, bytes.Equal(data, again))
}

func TestCompressWithNothingToCompress(t *testing.T) {
	t.Parallel()
	require.NoError(t, testkit.FileOf(t, &sigfile.Options{Compress: true}, nil).Check(t.Context()))
	records := requestLog(50)
	require.Equal(t, testkit.FileBytes(t, &sigfile.Options{OmitRecords: true}, records),
		testkit.FileBytes(t, &sigfile.Options{OmitRecords: true, Compress: true}, records))
}

func TestAnIndexGainsAndRemembersCompress(t *testing.T) {
	t.Parallel()
	dir, records := t.TempDir(), requestLog(3000)
	sizeAfter := func(opts *sigfile.Options, from, to int) int64 {
		ix := testkit.OpenIndex(t, dir, opts)
		testkit.PutAndCommit(t, ix, slices.Values(records[from:to]), 1000)
		checkRequestLog(t, ix, records[:to])
		require.NoError(t, ix.Compact(t.Context()))
		checkRequestLog(t, ix, records[:to])
		size := ix.Stats().RecordBytes
		require.NoError(t, ix.Close())
		return size / int64(to)
	}
	plain := sizeAfter(nil, 0, 2000)
	require.Less(t, sizeAfter(&sigfile.Options{Compress: true}, 2000, 2000), plain/2)
	require.Less(t, sizeAfter(nil, 2000, 3000), plain/2)
}

// The checksums are made anew, so the damage reaches the decoder.
func TestForgedCompressedRecords(t *testing.T) {
	t.Parallel()
	file := testkit.FileBytes(t, &sigfile.Options{Compress: true}, requestLog(12))
	intact, err := sigfile.FromBytes(file, nil)
	require.NoError(t, err)
	data, meta := unseal(t, file)
	refused := 0
	for _, part := range [][]byte{data[:intact.Stats().RecordBytes], meta[len(meta)-100:]} {
		for at := range part {
			part[at] ^= 0x80 >> (at % 8)
			f, err := sigfile.FromBytes(seal(t, data, meta), nil)
			if err == nil {
				err = f.Check(t.Context())
			}
			if err != nil {
				refused++
			}
			part[at] ^= 0x80 >> (at % 8)
		}
	}
	require.Greater(t, refused, 20)
}

func TestCompressedFilesAreSmallerThanRealInput(t *testing.T) {
	t.Parallel()
	for name, most := range map[string]float64{"marc.txt": 0.6, "apache.log": 0.45, "kafka.log": 0.45} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lines := corpus.Real(t, name)
			input := len(lines)
			for _, line := range lines {
				input += len(line)
			}
			file := testkit.FileBytes(t, &sigfile.Options{Compress: true}, testkit.TextRecords(lines...))
			share := float64(len(file)) / float64(input)
			t.Logf("%.3f of the input", share)
			require.LessOrEqual(t, share, most)
		})
	}
}
