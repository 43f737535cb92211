//go:build !race

package main

import (
	"io"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// A repeater reads a string over and over.
type repeater struct {
	block string
	at    int
}

func (r *repeater) Read(p []byte) (int, error) {
	n := copy(p, r.block[r.at:])
	r.at = (r.at + n) % len(r.block)
	return n, nil
}

// Each input is a short string many times over. The command runs under a cap on
// its data, which the Go runtime does not survive going past.
func TestReadersStayWithinACapOnMemory(t *testing.T) {
	effort.Long(t)
	const mib = 1 << 20
	limit := int64(effort.Pick(0, 1, 2)) << 30
	for name, c := range map[string]struct {
		flags, start, unit, end string
		size, soakSize          int
		want                    string
	}{
		"an array of ones":    {"--format jsonl", `{"a":[`, "1,", "1]}", 0, 20 * mib, "limit of 1048576 values"},
		"a row of commas":     {"--format csv", "a,b\n", ",", "\n", 8 * mib, 200 * mib, "limit of 1048576 cells"},
		"a header of commas":  {"--format csv", "", ",", "\n", 0, 200 * mib, "limit of 1048576 cells"},
		"a row of tabs":       {"--format tsv", "a\tb\n", "\t", "\n", 0, 200 * mib, "limit of 1048576 cells"},
		"an open quote":       {"--format csv", "a,b\nx,\"", "some,text\n", "", 4 * mib, 300 * mib, "quote"},
		"a set of many terms": {"--format sets", "", "a ", "\n", 0, 200 * mib, "limit of 16777216 terms"},
		"a line with no end":  {"", "", "x", "", 0, 1024 * mib, "limit of 256 MiB"},
	} {
		size := effort.Pick(0, c.size, c.soakSize)
		if size == 0 {
			continue
		}
		newShell(t, nil)
		command := process(t, "build a.sig - "+c.flags)
		// While a collection runs beside the program, the heap grows by as much as the scheduler lets it.
		command.Env = append(command.Env, "GOGC=100", "GODEBUG=gcstoptheworld=2")
		stdin, err := command.StdinPipe()
		require.NoError(t, err)
		var stderr strings.Builder
		command.Stderr = &stderr
		require.NoError(t, command.Start())
		require.NoError(t, unix.Prlimit(command.Process.Pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: uint64(limit), Max: uint64(limit)}, nil))
		body := io.LimitReader(&repeater{block: strings.Repeat(c.unit, 1<<16)}, int64(size))
		// The command may stop reading at any point.
		_, _ = io.Copy(stdin, io.MultiReader(strings.NewReader(c.start), body, strings.NewReader(c.end)))
		_ = stdin.Close()
		require.Error(t, command.Wait(), name)
		assert.Contains(t, stderr.String(), c.want, name)
		usage, _ := command.ProcessState.SysUsage().(*syscall.Rusage)
		t.Logf("%s: %d MiB, %v", name, usage.Maxrss>>10, command.ProcessState.UserTime())
	}
}
