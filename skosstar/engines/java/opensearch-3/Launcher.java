import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.opensearch.Version;
import org.opensearch.common.settings.Settings;
import org.opensearch.env.Environment;
import org.opensearch.join.ParentJoinModulePlugin;
import org.opensearch.node.InternalSettingsPreparer;
import org.opensearch.node.Node;
import org.opensearch.plugins.PluginInfo;
import org.opensearch.transport.Netty4ModulePlugin;

/** OpenSearch 3 with its modules on the classpath, which only a subclass of Node can ask for. */
public class Launcher extends Node {
    Launcher(Environment environment) {
        super(environment, List.of(
            module(Netty4ModulePlugin.class), module(Analysis.class), module(ParentJoinModulePlugin.class)), true);
    }

    static void start(Path home) throws Exception {
        Settings settings = Settings.builder().put("path.home", home.toString()).build();
        new Launcher(InternalSettingsPreparer.prepareEnvironment(settings, Map.of(), null, () -> "node")).start();
    }

    private static PluginInfo module(Class<?> plugin) {
        String name = plugin.getName();
        return new PluginInfo(name, name, "NA", Version.CURRENT, "21", name, null, List.of(), false);
    }
}
