//go:build !purego

package kernel

import (
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestGODEBUGStepsTheLevelDown(t *testing.T) {
	const variable = "KERNEL_TEST_LEVEL"
	if want := os.Getenv(variable); want != "" {
		require.Equal(t, want, Level())
		return
	}
	for setting, limit := range map[string]instructionSet{"cpu.avx512f=off": avx2, "cpu.avx2=off": plain} {
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), "GODEBUG="+os.Getenv("GODEBUG")+","+setting, variable+"="+min(level, limit).String())
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s: %s", setting, out)
	}
}
