package apitest

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

const victimEnv = "SIGFILE_TEST_VICTIM"

// Commit n puts record n, deletes record n-keptCommits, and rewrites the
// ledger records from ID 1<<32 on with the term n.
const keptCommits, ledgerSize = 30, 4

func commitLedger(ix *sigfile.Index, n uint64) error {
	err := ix.Put(tagged(n, "entry"))
	for i := range uint64(ledgerSize) {
		err = errors.Join(err, ix.Put(tagged(1<<32+i, fmt.Sprint(n), strings.Repeat("x", 3000))))
	}
	if n > keptCommits {
		err = errors.Join(err, ix.Delete(n-keptCommits))
	}
	return errors.Join(err, ix.Commit())
}

// requireLedger wants ix to hold one whole commit, and returns its number.
func requireLedger(t *testing.T, ix *sigfile.Index) uint64 {
	t.Helper()
	r, err := ix.Get(t.Context(), 1<<32)
	if errors.Is(err, sigfile.ErrNotFound) {
		requireFound(t, ix, sigfile.All())
		return 0
	}
	require.NoError(t, err)
	n, err := strconv.ParseUint(r.Terms[0], 10, 64)
	require.NoError(t, err)
	var entries []uint64
	for id := max(n, keptCommits) - keptCommits + 1; id <= n; id++ {
		entries = append(entries, id)
	}
	requireFound(t, ix, sigfile.Not(sigfile.All(r.Terms[0])), entries...)
	require.Equal(t, len(entries)+ledgerSize, ix.Stats().Records)
	return n
}

// beVictim commits until it is killed, and prints each number that was acknowledged.
func beVictim(t *testing.T, dir string) {
	go func() { // it must not outlive the test
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	for {
		ix := testkit.OpenIndex(t, dir, &sigfile.Options{MemoryLimit: 1 << 20})
		for n := requireLedger(t, ix) + 1; ; n++ {
			require.NoError(t, commitLedger(ix, n))
			fmt.Println(n)
			if n%3 == 0 {
				requireLedger(t, ix)
			}
			if n%17 == 0 {
				break
			}
		}
		require.NoError(t, ix.Close())
	}
}

func TestAKilledProcessLosesNoCommit(t *testing.T) {
	t.Parallel()
	if dir := os.Getenv(victimEnv); dir != "" {
		beVictim(t, dir)
	}
	dir, random, kills := t.TempDir(), rand.New(rand.NewPCG(1, 9)), effort.Pick(3, 12, 60)
	for range kills {
		victim := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		victim.Env = append(os.Environ(), victimEnv+"="+dir)
		_, err := victim.StdinPipe()
		require.NoError(t, err)
		out, err := victim.StdoutPipe()
		require.NoError(t, err)
		require.NoError(t, victim.Start())

		var acknowledged uint64
		lines, last := bufio.NewScanner(out), 1+random.IntN(8)
		for line := 1; lines.Scan(); line++ {
			acknowledged, err = strconv.ParseUint(lines.Text(), 10, 64)
			if err != nil {
				t.Error(lines.Text())
			}
			if line == last {
				beside := testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true})
				require.GreaterOrEqual(t, requireLedger(t, beside), acknowledged)
				require.NoError(t, beside.Close())
				time.Sleep(time.Duration(random.IntN(3000)) * time.Microsecond)
				require.NoError(t, victim.Process.Kill())
			}
		}
		require.Error(t, victim.Wait())

		// The next victim does the recovering, as this reader changes nothing.
		ix := testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true})
		require.Contains(t, []uint64{acknowledged, acknowledged + 1}, requireLedger(t, ix))
		require.NoError(t, errors.Join(ix.Check(t.Context()), ix.Close()))
	}
}
