/* What the writers leave behind. */
#include "support/command.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <spdsolve/io.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

TestSuite(output, .init = enter_scratch, .fini = leave_scratch);

/* Makes O_TMPFILE fail as it does on NFS, for this test's process and its children. */
static void go_without_unnamed_files(void)
{
    enum { LOW_HALF = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 4 : 0 };
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_openat, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2]) + LOW_HALF),
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, O_TMPFILE & ~O_DIRECTORY, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EOPNOTSUPP),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    struct sock_fprog filter = {sizeof steps / sizeof *steps, steps};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) != 0)
        cr_skip_test("this kernel takes no seccomp filter");
    cr_assert(open(".", O_TMPFILE | O_WRONLY, 0600) < 0 && errno == EOPNOTSUPP);
}

/* Runs the command, which writes out/x.mtx, and signals it once it has written some of that. */
static void signal_the_write(const char *command, int number)
{
    struct run run =
        shell("rm -rf out; mkdir out; echo old >out/x.mtx; spdsolve %s --threads 2 -o out/x.mtx & "
              "until test -s \"$(find /proc/$!/fd -lname \"$(pwd -P)/out/*\")\" || "
              "! grep -q '^State:.[RSD]' /proc/$!/status; do :; done; kill -%d $!; wait $!",
              command, number);
    cr_expect_eq(run.code, 128 + number, "%s ended with %d", command, run.code);
    cr_expect_str_eq(shell("ls -A out").out, "x.mtx\n", "%s, signal %d", command, number);
}

static const char generate[] = "generate poisson2d:500";
static const char one_step[] = "solve poisson2d:700 --precond none --max-iter 1";

Test(output, a_signal_during_a_write_leaves_the_old_file_alone)
{
    int unnamed = open(".", O_TMPFILE | O_WRONLY, 0600);
    if (unnamed < 0)
        cr_skip_test("this file system has no O_TMPFILE");
    close(unnamed);
    signal_the_write(generate, SIGKILL);
    cr_expect_str_eq(shell("head -c 9 out/x.mtx").out, "old\n");
    signal_the_write(generate, SIGTERM);
    signal_the_write(one_step, SIGHUP);
}

Test(output, without_unnamed_files_a_signal_waits_for_the_whole_file)
{
    go_without_unnamed_files();
    signal_the_write(generate, SIGTERM);
    cr_expect_str_eq(shell("tail -n 1 out/x.mtx | cut -d ' ' -f 1,2").out, "250000 250000\n");
    signal_the_write(one_step, SIGHUP);
    expect_exit(shell("ulimit -f 8; spdsolve %s -o out/x.mtx", generate), 3, "cannot write");
    cr_expect_str_eq(shell("ls -A out").out, "x.mtx\n");
}

Test(output, a_replaced_file_keeps_its_mode_and_the_caller_its_signal_mask)
{
    for (int round = 0; round < 2; round++) {
        sigset_t mask;
        cr_assert_eq(shell("echo old >x; chmod 640 x").code, 0);
        cr_assert_eq(spd_io_write_text("x", "new", NULL), SPD_OK);
        cr_expect_eq(spd_io_write_text("absent/x", "new", NULL), SPD_ERROR_WRITE);
        cr_expect_str_eq(shell("cat x; stat -c %%a x; ls -A").out, "new640\n.err\n.out\nx\n");
        pthread_sigmask(SIG_BLOCK, NULL, &mask);
        cr_expect(!sigismember(&mask, SIGTERM));
        go_without_unnamed_files();
    }
}

Test(output, a_plot_has_only_characters_that_xml_allows)
{
    static const char *const titles[][2] = {
        {"a\xef\xbf\xbf-\xef\xbf\xbe", ">a?-?<"},                 /* U+FFFF, U+FFFE */
        {"a\xed\xa0\x80", ">a?\?\?<"},                            /* a surrogate */
        {"a\xf4\x90\x80\x80-\xc0\xaf", ">a?\?\?\?-?\?<"},         /* beyond U+10FFFF; overlong */
        {"a\x01<&", ">a?&#60;&#38;<"},                            /* a control character; markup */
        {"\xc3\xa9\xef\xbf\xbd", ">\xc3\xa9\xef\xbf\xbd</text>"}, /* allowed */
    };
    for (size_t k = 0; k < sizeof titles / sizeof *titles; k++) {
        struct run run = shell("N='%s'; cp '" SAMPLES "/market/A.mtx' \"$N\"; "
                               "spdsolve solve \"$N\" --plot p.svg >/dev/null && cat p.svg",
                               titles[k][0]);
        expect_mention(run.out, titles[k][1]);
    }
}
