import java.io.OutputStream;
import java.nio.file.Path;

/** Runs one engine's Launcher in the folder given, until standard input closes. */
public class Main {
    public static void main(String[] args) {
        try {
            Launcher.start(Path.of(args[0]));
            System.in.transferTo(OutputStream.nullOutputStream());
        } catch (Throwable failure) {
            failure.printStackTrace();
        }
        // The threads of a half-started node would keep the process alive, and its data is disposable.
        Runtime.getRuntime().halt(1);
    }
}
