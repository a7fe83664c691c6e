/* The .deb and the installed files, as a user and as another project would have them. */
#include "support/peers.h"

#define USER_C                                                                                     \
    "#include <vtbi.h>\n#include <stdio.h>\nint main(void) { return puts(vtbi_version()) < 0; }\n"
#define USER_CMAKE(finding)                                                                        \
    "cmake_minimum_required(VERSION 3.22)\nproject(user C)\n" finding                              \
    "add_executable(user user.c)\ntarget_link_libraries(user vtbi::vtbi)\n"
#define BUILD_USER "cmake -S . -B out >cmake.txt && cmake --build out -j 2 >>cmake.txt && out/user"

/* With the package's files over /usr, and with the checkout and the build out of sight. */
static const char *as_installed(const char *commands)
{
    write_file("installed.sh",
               text_of("set -e\nmount -t overlay overlay -o lowerdir=root/usr:/usr /usr\n"
                       "mount -t tmpfs tmpfs '" BUILD_FOLDER
                       "'\nmount -t tmpfs tmpfs '" SOURCE_FOLDER "'\n"
                       "export PATH=/usr/bin:/usr/sbin HOME=$PWD\n%s\n",
                       commands));
    return must("unshare --mount bash installed.sh");
}

TEST(the_deb_stands_alone)
{
    must_build("cpack --config " BUILD_FOLDER
               "/CPackConfig.cmake -B . && dpkg-deb -x vtb_*.deb root");
    assert_contains(must("dpkg-deb -f vtb_*.deb Depends"), "libmodbus5");
    assert_contains(as_installed("vtb demo --for 100ms"), "5,892 of 5,892");

    write_file("user.c", USER_C);
    assert_string_equal(
        as_installed("cc -Wall -Werror user.c $(pkg-config --cflags --libs vtbi) && ./a.out"),
        VTB_VERSION "\n");
    assert_string_equal(
        as_installed("c++ -Wall -Wextra -pedantic -Werror -x c++ user.c -lvtbi && ./a.out"),
        VTB_VERSION "\n");
    write_file("CMakeLists.txt", USER_CMAKE("find_package(vtbi 0.1 REQUIRED)\n"));
    assert_string_equal(as_installed(BUILD_USER), VTB_VERSION "\n");
    assert_string_equal(as_installed("python3 -Bc 'import vtbi; print(vtbi.Quality.GOOD.name)'"),
                        "GOOD\n");
    assert_contains(as_installed("tshark -G protocols"), "vtbp");
    assert_string_equal(as_installed("systemd-analyze verify vtbd@panel.service 2>&1"), "");
    assert_string_equal(
        as_installed(
            "for unit in /usr/lib/systemd/system/vtb-*; do name=$(basename $unit @.service)\n"
            "systemd-analyze verify $name@panel.service 2>&1\n"
            "systemd-analyze security --offline=true --threshold=20 $name@panel.service >score\n"
            "echo $name; done | xargs"),
        "vtb-fmu vtb-gpio-io vtb-historian vtb-modbus-io vtb-modbus-server vtb-mqtt vtb-web\n");
    assert_contains(as_installed("man --warnings vtb 2>warnings"), "usage: vtb modbus-server");
    assert_string_equal(read_file("warnings"), "");
    assert_contains(as_installed("man vtb"), "usage: vtb reload");
    assert_string_equal(
        as_installed(
            ". /usr/share/bash-completion/completions/vtb\n"
            "COMP_WORDS=(vtb rep) COMP_CWORD=1; _vtb vtb rep vtb; echo ${COMPREPLY[*]}\n"
            "COMP_WORDS=(vtb doctor --i) COMP_CWORD=2; _vtb vtb --i doctor; echo ${COMPREPLY[*]}"),
        "replay\n--interface\n");
}

TEST(the_library_exports_its_header_and_needs_only_libc)
{
    assert_string_equal(
        must("nm -D --defined-only " BUILD_FOLDER
             "/lib/libvtbi.so | sed -n 's/.* [^A] \\(.*\\)@@VTBI_1\\(\\.1\\)\\?$/\\1/p' | sort"),
        must("cc -E -P " SOURCE_FOLDER "/vtbi/include/vtbi.h | grep -v ^typedef | grep -o "
             "'vtbi_[a-z_]*(' | tr -d '(' | sort"));
    assert_string_equal(
        must("objdump -p " BUILD_FOLDER "/lib/libvtbi.so | awk '/NEEDED|SONAME/ {print $2}'"),
        "libc.so.6\nlibvtbi.so.1\n");
    assert_null(strstr(must("objdump -p " BUILD_FOLDER "/bin/vtbd"), "modbus"));
}

TEST(another_project_fetches_it_by_git)
{
    must("mkdir vtb && cp -r %s/CMakeLists.txt %s/cmake %s/vtb %s/vtbi vtb", SOURCE_FOLDER,
         SOURCE_FOLDER, SOURCE_FOLDER, SOURCE_FOLDER);
    must("mkdir vtb/stack && cp -r %s/stack/value vtb/stack", SOURCE_FOLDER);
    must("cd vtb && git init -qb main && git add . && "
         "git -c user.name=test -c user.email=test@localhost commit -qm release");
    write_file("user.c", USER_C);
    write_file("CMakeLists.txt",
               USER_CMAKE("include(FetchContent)\nFetchContent_Declare(vtb GIT_REPOSITORY "
                          "file://${CMAKE_SOURCE_DIR}/vtb GIT_TAG main)\n"
                          "FetchContent_MakeAvailable(vtb)\n"));
    assert_string_equal(must(BUILD_USER), VTB_VERSION "\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(the_deb_stands_alone),
        IN_SCRATCH(the_library_exports_its_header_and_needs_only_libc),
        IN_SCRATCH(another_project_fetches_it_by_git),
    };
    require_namespaces();
    require_peer("which dpkg-shlibdeps file c++ git man systemd-analyze tshark",
                 "dpkg-dev, file, g++, git, man-db, systemd and tshark");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
