fn main() -> std::process::ExitCode {
    qbd::run_command()
}
